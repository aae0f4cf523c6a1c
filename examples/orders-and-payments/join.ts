import { stream, tumbling } from 'serverless-stream-join';

interface Order {
  id: string;
  item: string;
  placedAt: string;
}

interface Payment {
  orderId: string;
  amount: number;
  paidAt: string;
}

const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.paidAt });

// Each order with the payments made for it in the same minute.
export default orders
  .join(payments)
  .where((order) => order.id)
  .equalTo((payment) => payment.orderId)
  .window(tumbling('1m'))
  .apply((order, payment) => ({ order: order.id, item: order.item, paid: payment.amount }));
