import { stream } from 'serverless-stream-join';

interface Order {
  id: string;
  total: number;
  placedAt: string;
}

interface Payment {
  orderId: string;
  paidAt: string;
}

// A payment service that is silent for over five minutes is taken to have no payments, and not to be stalled.
const idleAfter = '5m';
const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id, idleAfter });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt, idleAfter });

// Each order with no payment in the 15 minutes after it was placed.
export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '15m')
  .anti()
  .apply((order) => ({ order: order.id, owed: order.total }));
