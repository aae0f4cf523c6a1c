// Compiled by types.test.ts and never run. An expected error that does not come is an error itself.
import {
  continuousTrigger,
  countEvictor,
  countTrigger,
  deltaEvictor,
  deltaTrigger,
  type Evictor,
  globalWindow,
  type Join,
  purging,
  session,
  stream,
  timeEvictor,
  type Trigger,
  tumbling,
} from 'serverless-stream-join';
import type { ResultOf } from 'serverless-stream-join/client';
import { testDriver } from 'serverless-stream-join/testing';
import { z } from 'zod';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(value).is<T>()` compiles only if the type is exactly `T`, so `any` does not pass. */
declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [never]): void;
};

interface Order {
  id: string;
  shop: number;
  airport: 'EWR' | 'JFK';
  coupon?: string;
  amount: number;
  at: number;
}
interface Payment {
  orderId: string;
  shop: number;
  amount: number;
  at: Date;
}

const orders = stream<Order>('orders', { timestamp: (order) => order.at });
const payments = stream<Payment>('payments', { timestamp: (payment) => payment.at });
const byId = orders.join(payments).where((order) => order.id);
const keyed = byId.equalTo((payment) => payment.orderId);
const windowed = keyed.window(tumbling('1m'));
const ordersById = orders.keyBy((order) => order.id);
const interval = ordersById.intervalJoin(payments.keyBy((payment) => payment.orderId)).between(0, '1m');

export function keys() {
  // @ts-expect-error a string key against a number
  byId.equalTo((payment) => payment.shop);
  // @ts-expect-error the same in an interval join
  ordersById.intervalJoin(payments.keyBy((payment) => payment.shop));
  // @ts-expect-error a single key against an array
  byId.equalTo((payment) => [payment.orderId]);
  // @ts-expect-error a date is not a key
  payments.keyBy((payment) => payment.at);
  // @ts-expect-error an interval join needs both sides keyed
  ordersById.intervalJoin(payments);

  const grouped = orders.coGroup(payments);
  // @ts-expect-error a number against a string, in a coGroup
  grouped.where((order) => order.shop).equalTo((payment) => payment.orderId);
  grouped.where((order) => order.airport).equalTo((payment) => payment.orderId);
  grouped.where((order) => order.coupon).equalTo((payment) => payment.orderId);
  grouped.where((order) => [order.id, order.shop]).equalTo((payment) => [payment.orderId, payment.shop]);
}

export function joinTypes() {
  for (const join of [windowed, interval] as const) {
    join
      .leftOuter()
      .apply((order, payment) => typeOf([order, payment] as const).is<readonly [Order, Payment | null]>());
    join
      .rightOuter()
      .apply((order, payment) => typeOf([order, payment] as const).is<readonly [Order | null, Payment]>());
    join
      .fullOuter()
      .apply((order, payment) => typeOf({ order, payment }).is<{ order: Order | null; payment: Payment | null }>());
    join.semi().apply((order, nothing) => typeOf([order, nothing] as const).is<readonly [Order, null]>());
    join.anti().apply((order, nothing) => typeOf([order, nothing] as const).is<readonly [Order, null]>());
  }
  const outer = windowed.leftOuter().allowedLateness('1s');
  // @ts-expect-error the payment may be missing, whichever option came last
  outer.apply((_order, payment) => payment.amount);

  const grouped = orders
    .coGroup(payments)
    .where((order) => order.id)
    .equalTo((payment) => payment.orderId)
    .window(tumbling('1m'));
  grouped.apply((lefts, rights) => typeOf([lefts, rights] as const).is<readonly [Order[], Payment[]]>());
  // @ts-expect-error a coGroup has no join type
  grouped.leftOuter();
}

export function contexts() {
  windowed.apply((_order, _payment, { key, window, rightTimestamp }) => {
    typeOf(key).is<string>();
    typeOf(window.end).is<number>();
    typeOf(rightTimestamp).is<number>();
  });
  interval.leftOuter().apply((_order, _payment, { rightTimestamp }) => typeOf(rightTimestamp).is<number | null>());
  // @ts-expect-error an interval join has no window
  interval.apply((_order, _payment, context) => context.window);
}

export async function results() {
  const paid = windowed.apply(async (_order, payment) => payment.amount);
  typeOf(paid).is<Join<Order, Payment, number>>();
  const driver = await testDriver(paid);
  typeOf(driver.results[0]!.value).is<number>();
  // @ts-expect-error not a payment
  await driver.right({ id: 'o1' });
  // @ts-expect-error the results are strings
  windowed.process<string>((order, _payment, _context, out) => out.collect(order.amount));
}

export function schemas() {
  const schema = z.object({ id: z.string(), at: z.string().transform((text) => new Date(text)) });
  stream('parsed', { schema, timestamp: (row) => row.at }).keyBy((row) => {
    typeOf(row).is<{ id: string; at: Date }>();
    return row.id;
  });
  // @ts-expect-error the schema has no such field
  stream('parsed', { schema, timestamp: (row) => row.placedAt });
  // @ts-expect-error the schema does not give orders
  stream<Order>('parsed', { schema });
}

export function triggersAndEvictors() {
  keyed.window(session((element) => (typeOf(element).is<Order | Payment>(), '1m')));
  keyed
    .window(globalWindow())
    .trigger(purging(countTrigger(2)))
    .evictor(countEvictor(2));
  windowed.trigger(continuousTrigger('1s')).evictor(timeEvictor('1s'));
  windowed.trigger(purging(deltaTrigger(5, (reference, element) => element.amount - reference.amount)));
  windowed.evictor(deltaEvictor(5, (element, last) => last.amount - element.amount));
  windowed.evictor({ before: (elements) => elements.filter(({ value }) => value.amount > 0) });

  const running: Trigger<Order | Payment, { total: number }> = {
    onElement({ value }, context) {
      typeOf(context.state).is<{ total: number } | undefined>();
      // @ts-expect-error not this trigger's state
      context.setState(value.amount);
      return 'continue';
    },
  };
  windowed.trigger(running);
  const choices: Trigger<Order | Payment>[] = [running, countTrigger(2)];
  windowed.trigger(choices[0]!);
  // @ts-expect-error not an action
  windowed.trigger({ onElement: () => 'FIRE' });

  const ordersOnly: Trigger<Order> = { onElement: ({ value }) => (value.id === '' ? 'fire' : 'continue') };
  // @ts-expect-error a trigger sees payments too
  windowed.trigger(ordersOnly);
  const withCoupons: Evictor<Order> = { after: (elements) => elements.filter(({ value }) => value.coupon) };
  // @ts-expect-error so does an evictor
  windowed.evictor(withCoupons);
  // @ts-expect-error an evictor cannot make elements of its own
  windowed.evictor({ before: (elements) => elements.map(({ side, value }) => ({ side, value, timestamp: 0 })) });
}

export async function filtersAndMaps(): Promise<void> {
  type Event = ({ kind: 'order' } & Order) | ({ kind: 'payment' } & Payment);
  const events = stream<Event>('events', { timestamp: (_event, message) => message.time });
  const totals = events
    .filter((event): event is Event & { kind: 'order' } => event.kind === 'order')
    .filter((_order, { attributes }) => attributes.tenant)
    .map((order) => ({ order: order.id, total: order.amount }));
  // @ts-expect-error the map left it out
  totals.keyBy((total) => total.shop);
  const keyed = totals.keyBy((total, message) => [total.order, message.id]);
  const join = keyed
    .intervalJoin(keyed)
    .between(0, 1)
    .apply((left) => ({ ...left, at: new Date(), tags: ['a'] }));
  const driver = await testDriver(join);
  await driver.left<Event>({ kind: 'payment', ...({} as Payment) });

  const { value } = {} as ResultOf<typeof join>;
  typeOf(value).is<{ order: string; total: number; at: string; tags: string[] }>();
}
