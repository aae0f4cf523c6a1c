import { tumbling } from 'serverless-stream-join';
import { events, order } from './streams';

export default events('orders')
  .join(events('payments'))
  .where(order)
  .equalTo(order)
  .window(tumbling('1h'))
  .apply((placed) => `${placed.order} is paid`);
