import { events, order } from './streams';

export default events('orders')
  .keyBy(order)
  .intervalJoin(events('payments').keyBy(order))
  .between(0, '3s')
  .leftOuter()
  .apply((placed, payment) => ({ ...placed, paid: payment !== null }));
