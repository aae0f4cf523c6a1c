import { stream } from 'serverless-stream-join';
import type { AsOfOptions } from '../../../lib/define/as-of-join';
import type { StreamOptions } from '../../../lib/define/stream-options';

export interface Event {
  key: string | string[];
  at: number | string;
  n?: number;
}

export function streams(options: StreamOptions<Event> = {}) {
  const named = (name: string) => stream<Event>(name, { timestamp: ({ at }) => at, ...options });
  const [orders, payments] = [named('orders'), named('payments')];
  const keyOf = ({ key }: Event) => key;
  return {
    windows: orders.join(payments).where(keyOf).equalTo(keyOf),
    asOf: (rule?: AsOfOptions<Event>) => orders.keyBy(keyOf).asOfJoin(payments.keyBy(keyOf), rule),
    intervals: orders.keyBy(keyOf).intervalJoin(payments.keyBy(keyOf)),
  };
}
