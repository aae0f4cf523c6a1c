import { rmSync } from 'node:fs';
import path from 'node:path';
import { bundleJoin } from '../../cdk/bundle';
import type { QueueRecord } from '../../functions/events';
import type { JoinResult, RejectedRecord } from '../../lib';
import { EmulatedJoin, type Role } from '../aws/support/emulated-join';
import { Sandboxes } from '../aws/support/sandboxes';
import { drain, eventually } from '../support/emulators';
import poisoned from './poisoned-join';

const HARMS = ['kills a selector', 'hangs a selector', 'kills the function', 'hangs the function'];

const recordsOf = (values: object[], receives: number): QueueRecord[] =>
  values.map((value, place) => ({
    messageId: `m${place}`,
    body: JSON.stringify(value),
    attributes: { SentTimestamp: '5000', ApproximateReceiveCount: String(receives) },
    eventSourceARN: '',
  }));

test('what kills or hangs real processes is set aside, and the rest is joined', async () => {
  const bundle = bundleJoin(path.join(__dirname, 'poisoned-join.ts'));
  const join = await EmulatedJoin.create(poisoned, { settings: { keyGroups: 1, hangShare: 0.1 } });
  const sandboxes = new Sandboxes(bundle, join.environment, join.lines);
  const deaths = { left: 0, right: 0, watermark: 0 };
  const invoke = async (role: Role, Records: QueueRecord[]) => {
    const response = await sandboxes.invoke({
      role,
      event: { Records },
      timeoutMs: role === 'watermark' ? 3000 : 10_000,
    });
    if (!response) deaths[role] += 1;
    return response;
  };
  // The function's kill comes before its hang, and the selector's hang is a redelivery: nothing here would end a first.
  const elements = [undefined, ...HARMS, undefined].map((harm, place) => ({ key: `k${place}`, ts: 1, harm }));
  const lefts = elements.filter(({ harm }) => harm !== 'hangs a selector');
  const rights = elements.filter(({ harm }) => harm !== 'kills a selector');
  try {
    for (let receives = 1; receives < 10; receives++) if (await invoke('left', recordsOf(lefts, receives))) break;
    await invoke('right', recordsOf(rights, 3));
    const firing = recordsOf([{ type: 'fire', group: 0, through: 20_000 }], 1);
    await eventually('a firing that ends', async () => {
      await invoke('watermark', firing);
      return join.lines.some(({ ended }) => ended === 'done');
    });
  } finally {
    await sandboxes.stop();
    rmSync(path.join(bundle, '..', '..'), { recursive: true });
  }

  const results = await drain<JoinResult>(join.deployment.resultsQueue);
  const rejected = await drain<RejectedRecord>(join.deployment.rejectedQueue);
  expect(new Set(results.map(({ value }) => value))).toEqual(new Set(['k0', 'k5']));
  expect(new Set(rejected.map(({ body }) => /"harm":"(.*?)"/.exec(body)?.[1]))).toEqual(new Set(HARMS));
  expect(deaths).toEqual({ left: 5, right: 0, watermark: 5 });
}, 60_000);
