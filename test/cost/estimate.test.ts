import { calendar, type Join, stream, tumbling } from '../../lib';
import { HOUR } from '../../lib/common/duration';
import { bySide } from '../../lib/common/side';
import { pollersFor, settingsFor, withDefaults } from '../../lib/cost/cost-props';
import { estimateCost, type Sample } from '../../lib/cost/estimate';
import { packedReadUnits } from '../../lib/cost/packed-reads';
import { DEFAULT_SETTINGS } from '../../lib/engine/contracts/settings';

interface Event {
  key: string;
  ts: number;
}

const [a, b] = ['a', 'b'].map((name) => stream<Event>(name, { timestamp: ({ ts }) => ts }));
const key = (event: { key: string }) => event.key;
const windowed = a.join(b).where(key).equalTo(key);
const bounded = a.keyBy(key).intervalJoin(b.keyBy(key));
const TUMBLING = windowed.window(tumbling('1m')).apply(() => 1);

const SAMPLE: Sample = {
  elements: bySide(() => 100),
  bodies: bySide(() => Array.from({ length: 100 }, (_, ts) => JSON.stringify({ key: `k${ts}`, ts }))),
  spanMs: HOUR,
  results: 100,
  resultBytes: 10_000,
};

// Ticks a minute apart keep these quick.
const estimate = (join: Join, props = {}) => estimateCost(join, SAMPLE, 0.02, { tickIntervalMs: 60_000, ...props });

test.each<[string, Join]>([
  [
    'an as-of join',
    a
      .keyBy(key)
      .asOfJoin(b.keyBy(key))
      .apply(() => 1),
  ],
  [
    'early calendar windows',
    windowed
      .window(calendar('month'))
      .early()
      .apply(() => 1),
  ],
  [
    'a condition',
    bounded
      .between(0, '1h')
      .on(() => JSON.parse(''))
      .leftOuter()
      .apply(() => 1),
  ],
  [
    'a mapped stream',
    a
      .map(({ key }) => ({ key }))
      .join(b)
      .where(key)
      .equalTo(key)
      .window(tumbling('1m'))
      .apply(() => 1),
  ],
])('%s has an estimate, in which its elements are stored', async (_name, join) => {
  const { dollarsPerMonth, writeUnitsPerEvent, ceiling } = await estimate(join);
  expect(writeUnitsPerEvent).toBeGreaterThan(4);
  expect(dollarsPerMonth.total).toBeGreaterThan(3);
  expect(dollarsPerMonth.total).toBeLessThan(6);
  expect(ceiling).toBeUndefined();
});

test('the props change the parts of the bill that they should', async () => {
  const bill = async (props = {}) => (await estimate(TUMBLING, props)).dollarsPerMonth;
  const usual = await bill();
  expect((await bill({ keyGroups: 16 })).dynamodb).toBeGreaterThan(1.3 * usual.dynamodb);
  expect((await bill({ watermarkMemoryMb: 10_240 })).lambda).toBeGreaterThan(2 * usual.lambda);
  expect((await bill({ fifoInputs: true })).sqs).toBeGreaterThan((await bill({ batchingWindowMs: 0 })).sqs);
});

test('the layout that is priced follows packedUpTo, or else the batching window', () => {
  const given = [{}, { fifoInputs: true }, { packedUpToMs: 0 }, { fifoInputs: true, packedUpToMs: HOUR }];
  expect(given.map((props) => settingsFor(withDefaults(props)).packedUpToMs)).toEqual([2 * HOUR, 0, 0, HOUR]);
});

test('Lambda drops to two pollers only on a quiet queue with no cap', () => {
  const pollers = (props: object, rate: number) => pollersFor(withDefaults(props), rate);
  expect([pollers({}, 1), pollers({}, 2), pollers({ maxConcurrency: 50 }, 1), pollers({ batchSize: 500 }, 1)]).toEqual([
    2, 5, 5, 5,
  ]);
});

test('what a packed join keeps is read by each new process, and again only if it does not fit', () => {
  const state = { bytes: 4096 * 600, weight: 1_000_000, partnersPerSecond: 50, processes: 4 };
  expect(packedReadUnits(state, DEFAULT_SETTINGS)).toBe(4);
  const large = { ...state, bytes: 60e8, weight: 430e8 };
  const coldStartsOnly = packedReadUnits({ ...large, partnersPerSecond: 0 }, DEFAULT_SETTINGS);
  expect(packedReadUnits(large, DEFAULT_SETTINGS) - coldStartsOnly).toBeCloseTo(50 * 3, -1);
});
