import { tumbling } from 'serverless-stream-join';
import { orders, payments } from './streams';

// Orders that were paid in the minute that they were placed.
export default orders
  .join(payments)
  .where((order) => order.id)
  .equalTo((payment) => payment.orderId)
  .window(tumbling('1m'))
  .apply((order, payment) => ({ order: order.id, paid: payment.amount }));
