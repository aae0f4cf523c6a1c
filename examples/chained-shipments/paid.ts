import { stream } from 'serverless-stream-join';

type Order = { id: string; placedAt: string };
type Payment = { orderId: string; paidAt: string };

const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, idleAfter: '10m' });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt, idleAfter: '10m' });

/** The first join of the chain: each order, and whether it was paid within ten minutes. */
export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '10m')
  .leftOuter()
  .apply((order, payment) => ({ order: order.id, paid: payment !== null }));
