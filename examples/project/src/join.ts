import { stream } from 'serverless-stream-join';
import type { Order, Payment } from './events';

// With an id, an event that is sent twice counts once.
const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt, id: (payment) => payment.id });

// An order is paid as soon as its payment comes, and unpaid once 15 minutes have passed without one.
export default orders
  .keyBy((order) => order.id)
  .intervalJoin(payments.keyBy((payment) => payment.orderId))
  .between(0, '15m')
  .leftOuter()
  .apply((order, payment) =>
    payment
      ? { status: 'paid' as const, order: order.id, email: order.email, amount: payment.amount }
      : { status: 'unpaid' as const, order: order.id, email: order.email },
  );
