import { stream } from 'serverless-stream-join';

type Order = { id: string; placedAt: number | string };
type Payment = { orderId: string; amount: number; paidAt: number | string };

const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, idleAfter: '10m' });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt, idleAfter: '10m' });

export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '15m')
  .leftOuter()
  .apply((order, payment) => ({ order: order.id, paid: payment?.amount ?? null }));
