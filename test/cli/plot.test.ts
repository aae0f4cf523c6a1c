import {
  calendar,
  countTrigger,
  globalWindow,
  type Join,
  session,
  sliding,
  stream,
  tumbling,
} from 'serverless-stream-join';
import { drawPlot } from '../../lib/diagnose/plot/draw-plot';
import { type Event, event, observeRun } from './observe-run';

const timed = (name: string) => stream<Event>(name, { timestamp: ({ at }) => at });
const keyOf = ({ key }: Event) => key as string;
const keyed = (name = 'orders') => timed(name).join(timed('payments')).where(keyOf).equalTo(keyOf);
const within = () => timed('orders').keyBy(keyOf).intervalJoin(timed('payments').keyBy(keyOf)).between(0, '10s');
const BY_MINUTE = keyed()
  .window(tumbling('1m'))
  .apply(() => 1);

async function plot(join: Join, left: unknown[], right: unknown[], replay = false): Promise<string> {
  const { recording, tally } = await observeRun(join, { left, right }, replay);
  return drawPlot(recording, tally);
}

const count = (svg: string, kind: string): number => svg.split(`class="${kind}"`).length - 1;

test.each<[string, Join, string]>([
  ['tumbling', BY_MINUTE, 'window'],
  [
    'sliding',
    keyed()
      .window(sliding('1m', '20s'))
      .apply(() => 1),
    'window',
  ],
  [
    'session',
    keyed()
      .window(session('10s'))
      .apply(() => 1),
    'window',
  ],
  [
    'coGroup',
    timed('l')
      .coGroup(timed('r'))
      .where(keyOf)
      .equalTo(keyOf)
      .window(session('10s'))
      .apply(() => 1),
    'window',
  ],
  ['interval', within().apply(() => 1), 'bounds'],
  [
    'semi',
    within()
      .semi()
      .apply(() => 1),
    'bounds',
  ],
  [
    'anti',
    within()
      .anti()
      .apply(() => 1),
    'bounds',
  ],
])('%s: draws the match, the unmatched and the late', async (_name, join, shape) => {
  const svg = await plot(join, [event('a', 1), event('b', 400), event('c', 2)], [event('a', 5), event('d', 410)], true);
  const counts = ['match', 'matched', 'unmatched', 'late'].map((kind) => count(svg, kind));
  expect(counts).toEqual([1, 2, 2, 1]);
  expect(count(svg, shape)).toBeGreaterThan(0);
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

const asOf = (options = {}) => timed('orders').keyBy(keyOf).asOfJoin(timed('payments').keyBy(keyOf), options);
const isFirst = ({ at }: Event) => at === event('a', 1).at;

test.each<[string, { apply(f: () => number): Join }, number[]]>([
  ['as-of', asOf(), [2, 1, 2]],
  ['as-of anti', asOf().anti(), [2, 1, 2]],
  ['as-of anti with a delete', asOf({ isDelete: isFirst }).anti(), [1, 3, 1]],
  ['a condition', within().on((_order, payment) => isFirst(payment)), [1, 3, 3]],
  [
    'an anti join whose condition never holds',
    within()
      .on(() => false)
      .anti(),
    [0, 5, 3],
  ],
])('%s: draws only the matches that were made', async (_name, step, counts) => {
  const [left, right] = [
    [0, 2, 4],
    [1, 3],
  ].map((times) => times.map((time) => event('a', time)));
  const svg = await plot(
    step.apply(() => 1),
    left!,
    right!,
  );
  expect(['match', 'unmatched', 'bounds'].map((kind) => count(svg, kind))).toEqual(counts);
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
});

test('a version from long ago is drawn at the edge, and leaves the axis to the rest', async () => {
  const svg = await plot(
    asOf().apply(() => 1),
    [event('a', 0), event('a', 30)],
    [event('a', -1e8)],
  );
  expect(count(svg, 'match')).toBe(2);
  expect(svg).toMatch(/>older<[^]*>00:00:15</);
});

test('calendar windows are drawn at their own lengths', async () => {
  const days = keyed().window(calendar('day', { timeZone: 'America/New_York' }));
  const rows = ['08', '09', '10'].map((day) => ({ key: 'a', at: Date.parse(`2025-03-${day}T12:00:00Z`) }));
  expect(
    await plot(
      days.apply(() => 1),
      rows,
      rows,
    ),
  ).toContain('window 2025-03-09T05:00:00.000Z to 2025-03-10T04:00:00.000Z');
});

test('a match is drawn only if the join made it', async () => {
  const join = keyed()
    .window(globalWindow())
    .trigger(countTrigger(2))
    .apply(() => 1);
  const svg = await plot(join, [event('a', 1), event('a', 3)], [event('a', 2)]);
  expect([count(svg, 'match'), count(svg, 'unmatched')]).toEqual([1, 1]);
});

test('markup in keys, values and names stays text', async () => {
  const row = { ...event('</text><script>&"\u001b\uffff', 1), note: '<img onerror="x">]]>' };
  const svg = await plot(
    keyed('<b>')
      .window(tumbling('1m'))
      .apply(() => 1),
    [row],
    [row],
  );
  const tags = new Set(Array.from(svg.matchAll(/<([^\s/>]+)/g), ([, name]) => name));
  expect([...tags].sort()).toEqual(['circle', 'g', 'line', 'path', 'rect', 'svg', 'text', 'title']);
  expect(svg).toContain('&#60;/text&#62;&#60;script&#62;&#38;&#34;\\u001b');
  expect(svg).not.toMatch(/&(?!#\d+;)|\uffff|[^\P{Cc}\n]/u);
});

test.each([
  ['hot keys', (at: number) => at % 3],
  ['unique keys', (at: number) => at],
])('a large run of %s gives an overview and a true excerpt', async (_name, keyAt) => {
  const rows = Array.from({ length: 7000 }, (_, at) => event(keyAt(at), at * 7));
  const { recording, tally } = await observeRun(BY_MINUTE, { left: rows.toReversed(), right: rows });
  const svg = drawPlot(recording, tally);
  expect(recording.marks.length).toBeLessThan(12_000);
  expect(svg.length).toBeLessThan(150_000);
  expect(svg).toContain('The whole run');
  expect(count(svg, 'matched')).toBeGreaterThanOrEqual(20);
  expect(count(svg, 'unmatched')).toBe(0);
});

test('one instant, or none, still makes a picture', async () => {
  expect(await plot(BY_MINUTE, [], [])).toContain('no elements to draw');
  const svg = await plot(
    within().apply(() => 1),
    [],
    [event('a', 1)],
  );
  expect(count(svg, 'unmatched')).toBe(1);
  expect(svg).not.toMatch(/NaN|Infinity/);
});
