import { resultsOf } from 'serverless-stream-join';
import sold from './sold';
import { events, order } from './streams';

export default resultsOf(sold)
  .keyBy(order)
  .intervalJoin(events('shipments').keyBy(order))
  .between(0, '3s')
  .leftOuter()
  .apply(
    (sale, shipment) => `${sale.order} is ${sale.paid ? 'paid' : 'unpaid'} and ${shipment ? 'shipped' : 'waiting'}`,
  );
