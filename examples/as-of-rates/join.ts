import { stream } from 'serverless-stream-join';

interface Order {
  id: string;
  currency: string;
  total: number;
  placedAt: string;
}

interface Rate {
  currency: string;
  /** Null once the currency is withdrawn. */
  dollars: number | null;
  validFrom: string;
}

const orders = stream<Order>('orders', { timestamp: (order) => order.placedAt, id: (order) => order.id });
const rates = stream<Rate>('rates', { timestamp: (rate) => rate.validFrom });

// Each order in dollars, at the rate that was in force when it was placed, or null if there was none.
export default orders
  .keyBy((order) => order.currency)
  .asOfJoin(
    rates.keyBy((rate) => rate.currency),
    { isDelete: (rate) => rate.dollars === null },
  )
  .leftOuter()
  .apply((order, rate) => ({ order: order.id, dollars: rate && Math.round(order.total * rate.dollars! * 100) / 100 }));
