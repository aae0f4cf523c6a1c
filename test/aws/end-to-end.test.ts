import { type JoinResult, type LateRecord, type RejectedRecord, session, tumbling } from 'serverless-stream-join';
import { QUEUE_LIMITS } from '../../lib/engine/contracts/ports';
import { wholeRecords } from '../../lib/engine/contracts/records';
import { drain, eventually } from '../support/emulators';
import { EmulatedJoin } from './support/emulated-join';
import { byKey, END, names, perMinute, reading, T0, withinAMinute } from './support/readings';

const valuesOf = async ({ deployment }: EmulatedJoin) =>
  (await drain<JoinResult>(deployment.resultsQueue)).map(({ value }) => value).sort();

/** Incompressible enough to need several items, and the same on every run. */
function noise(length: number): string {
  const bytes = Buffer.alloc(length);
  for (let index = 0, state = 1; index < length; index++) bytes[index] = state = (state * 48_271) % 2_147_483_647;
  return bytes.toString('base64').slice(0, length);
}

test.concurrent('several ingests at once give each interval match once on a FIFO queue', async () => {
  const join = await EmulatedJoin.create(withinAMinute().apply(names), { ingestsPerSide: 3, batchSize: 5 });
  const keys = Array.from({ length: 40 }, (_, index) => `k${index}`);
  await join.send(
    'left',
    keys.map((key) => reading(key, 0, `l${key}`)),
  );
  await join.send(
    'right',
    keys.flatMap((key) => [reading(key, 60, `r${key}`), reading(key, 61, 'too late to match')]),
  );
  await join.runThrough(END);
  expect(await valuesOf(join)).toEqual(keys.map((key) => `l${key}+r${key}`).sort());
  expect((await join.leftovers()).elements).toBe(0);
});

test.concurrent('sessions merge across batches, from FIFO input queues', async () => {
  const sessions = byKey().window(session('10s')).apply(names);
  const join = await EmulatedJoin.create(sessions, { fifoInputs: true, batchSize: 1 });
  await join.send('left', [reading('a', 16, 'l2'), reading('a', 0, 'l1'), reading('a', 100, 'alone')]);
  await join.send('right', [reading('a', 8, 'bridge'), reading('b', 8, 'other')]);
  await join.runThrough(END);
  const window = { start: T0, end: T0 + 26_000 };
  const results = await drain<JoinResult>(join.deployment.resultsQueue);
  expect(results.map(({ value, window }) => ({ value, window }))).toEqual([
    { value: 'l1+bridge', window },
    { value: 'l2+bridge', window },
  ]);
  expect((await join.leftovers()).elements).toBe(0);
});

test.concurrent('bad and late input is set aside with its reason, and none of it is logged', async () => {
  const join = await EmulatedJoin.create(perMinute);
  const bad = ['secret, not JSON', `{"at":${T0},"name":"secret"}`, '{"key":"secret","at":"noon","name":"x"}', 'null'];
  await join.send('left', [...bad, reading('secret', 1, 'l')]);
  await join.send('right', [reading('secret', 2, 'r')]);
  await join.runThrough(END);
  await join.send('right', [reading('secret', 3, 'straggler')]);
  await join.ingest('right');

  expect(await valuesOf(join)).toEqual(['l+r']);
  const rejected = await drain<RejectedRecord>(join.deployment.rejectedQueue);
  expect(bad.map((text) => rejected.find(({ body }) => body === text)?.reason)).toEqual(
    [/not JSON/, /key/, /noon/, /selector threw/].map((reason) => expect.stringMatching(reason)),
  );
  expect(await drain<LateRecord>(join.deployment.lateQueue)).toMatchObject([{ side: 'right', watermark: END }]);
  expect(JSON.stringify(join.lines)).not.toContain('secret');
});

test.concurrent.each([
  ['window', byKey().window(tumbling('1m'))],
  ['interval', withinAMinute()],
] as const)('an element of a whole mebibyte goes through a %s join', async (_kind, matching) => {
  const element = reading('a', 0, 'large');
  const padding = noise(QUEUE_LIMITS.messageBytes - JSON.stringify({ ...element, padding: '' }).length);
  const join = await EmulatedJoin.create(matching.apply((left) => left.padding === padding));
  const unreadable = padding.padEnd(QUEUE_LIMITS.messageBytes, '"');
  await join.send('left', [{ ...element, padding }, unreadable]);
  await join.ingest('left');
  await join.send('right', [reading('a', 1, 'small')]);
  await join.runThrough(END);
  expect(await valuesOf(join)).toEqual([true]);
  const rejected = wholeRecords(await drain<RejectedRecord>(join.deployment.rejectedQueue));
  expect(rejected.map(({ body }) => body === unreadable)).toEqual([true]);
  expect((await join.leftovers()).elements).toBe(0);
});

test.concurrent('an incompatible redeploy refuses its input, and loses nothing once it is undone', async () => {
  const join = await EmulatedJoin.create(perMinute, { visibilitySeconds: 1 });
  await join.send('left', [reading('a', 1, 'before')]);
  await join.ingest('left');

  join.deploy(byKey().window(tumbling('5m')).apply(names));
  await join.send('right', [reading('a', 2, 'during')]);
  await join.ingest('right');
  await join.invoke('watermark', {});
  const error = expect.stringContaining('matching was tumbling 1m and is now tumbling 5m');
  expect(join.lines.slice(1)).toMatchObject([
    { level: 'error', message: 'ingest', failed: 1, Failures: 1, error },
    { level: 'error', message: 'tick', Failures: 1, error },
  ]);

  join.deploy(
    byKey()
      .window(tumbling('1m'))
      .apply((left, right) => `${left.name} and ${right.name}`),
  );
  await eventually('the refused message to come again', () => join.ingest('right'));
  await join.runThrough(END);
  expect(await valuesOf(join)).toEqual(['before and during']);
});
