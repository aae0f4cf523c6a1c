import { orders, payments } from './streams';

// Orders with no payment within 15 minutes.
export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '15m')
  .anti()
  .apply((order) => order);
