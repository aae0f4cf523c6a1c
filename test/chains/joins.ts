import { resultsOf, stream, tumbling } from 'serverless-stream-join';

export interface Event {
  order: string;
  at: number;
}

const events = (name: string) => stream<Event>(name, { timestamp: (event) => event.at, idleAfter: '1m' });
const order = (event: { order: string }) => event.order;

/** An unpaid order's result trails the watermark by ten minutes. */
export const paid = events('orders')
  .keyBy(order)
  .intervalJoin(events('payments').keyBy(order))
  .between(0, '10m')
  .leftOuter()
  .apply((placed, payment) => ({ order: placed.order, paid: payment !== null }));

export const shipped = resultsOf(paid)
  .keyBy(order)
  .intervalJoin(events('shipments').keyBy(order))
  .between(0, '5m')
  .leftOuter()
  .apply((sale, shipment) => `${sale.order} ${sale.paid ? 'paid' : 'unpaid'} ${shipment ? 'shipped' : 'waiting'}`);

export const hourly = events('orders').join(events('payments')).where(order).equalTo(order).window(tumbling('1h'));

/** Order `n` is placed at `start` plus `n` steps. Every other one is paid, and two in three are shipped. */
export function trade(start: number, count: number, stepMs: number) {
  const all = Array.from({ length: count }, (_, n) => ({ n, order: `o${n}`, at: start + n * stepMs }));
  const later = (kept: typeof all, ms: number): Event[] => kept.map(({ order, at }) => ({ order, at: at + ms }));
  return {
    orders: later(all, 0),
    payments: later(
      all.filter(({ n }) => n % 2 === 0),
      30_000,
    ),
    shipments: later(
      all.filter(({ n }) => n % 3 > 0),
      120_000,
    ),
    expected: all
      .map(({ n, order }) => `${order} ${n % 2 ? 'unpaid' : 'paid'} ${n % 3 ? 'shipped' : 'waiting'}`)
      .sort(),
  };
}
