import { stream } from 'serverless-stream-join';
import { type RunningJoin, startJoin, type StartJoinOptions } from 'serverless-stream-join/integration';
import type { Join } from '../../lib/define/join';

export const T0 = Date.parse('2026-01-01T00:00:00Z');
export const HOUR = 3_600_000;
export type Event = { id: string; at: number };
export const event = (id: string, afterMs = 0): Event => ({ id, at: T0 + afterMs });
export const events = (name: string) => stream<Event>(name, { timestamp: ({ at }) => at, id: ({ id }) => id });

export const withinAnHour = events('orders')
  .keyBy(({ id }) => id)
  .intervalJoin(events('payments').keyBy(({ id }) => id))
  .between(0, '1h');
export const paid = withinAnHour.apply((order) => order.id);
export const unpaid = withinAnHour.anti().apply((order) => order.id);

export const endpoint = { sqs: process.env.AWS_ENDPOINT_URL_SQS!, dynamodb: process.env.AWS_ENDPOINT_URL_DYNAMODB! };

const started: RunningJoin[] = [];
afterAll(() => Promise.all(started.map((running) => running.stop())));

export async function start<Left, Right, Value>(
  join: Join<Left, Right, Value>,
  options: Partial<StartJoinOptions> = {},
) {
  const running = await startJoin(join, { endpoint, ...options });
  started.push(running);
  return running;
}

export const values = async (running: RunningJoin) => (await running.results()).map(({ value }) => value);
