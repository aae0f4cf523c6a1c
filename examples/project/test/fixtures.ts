import type { Order, Payment } from '../src/events';

export const minute = (count: number): string => new Date(Date.UTC(2026, 0, 1, 12, count)).toISOString();

export const order = (id: string, at: number): Order => ({ id, email: `${id}@example.com`, placedAt: minute(at) });

export const payment = (orderId: string, at: number): Payment => ({
  id: `payment-${orderId}`,
  orderId,
  amount: 20,
  paidAt: minute(at),
});
