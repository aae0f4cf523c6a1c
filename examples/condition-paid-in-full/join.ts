import { stream } from 'serverless-stream-join';

interface Order {
  id: string;
  total: number;
  placedAt: string;
}

interface Payment {
  id: string;
  orderId: string;
  amount: number;
  paidAt: string;
}

// A payment service that is silent for over five minutes is taken to have no payments, and not to be stalled.
const idleAfter = '5m';
const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id, idleAfter });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt, idleAfter });

// Each order with the payment that covered it within 15 minutes. A smaller payment is no partner, so that gives null.
export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '15m')
  .on((order, payment) => payment.amount >= order.total)
  .leftOuter()
  .apply((order, payment) => ({ order: order.id, paidInFullBy: payment?.id ?? null }));
