import { stream } from 'serverless-stream-join';
import type { Order, Payment } from './events';

const orders = stream<Order>('orders', {
  timestamp: (order) => order.placedAt,
  // An order that is sent twice counts once.
  id: (order) => order.id,
  idleAfter: '1m',
});

const payments = stream<Payment>('payments', {
  timestamp: (payment) => payment.paidAt,
  id: (payment) => payment.id,
  // After this much silence, time moves on without payments. A producer that stalls for longer causes false reminders.
  idleAfter: '5m',
});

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
