import { stream } from 'serverless-stream-join';

export interface Order {
  id: string;
  placedAt: string;
}

export interface Payment {
  id: string;
  orderId: string;
  amount: number;
  paidAt: string;
}

export const orders = stream<Order>('orders', {
  timestamp: (order) => order.placedAt,
  id: (order) => order.id,
  idleAfter: '1m',
});

// The payment provider retries for a few minutes, so a short silence does not yet mean that nobody paid.
export const payments = stream<Payment>('payments', {
  timestamp: (payment) => payment.paidAt,
  id: (payment) => payment.id,
  idleAfter: '10m',
});
