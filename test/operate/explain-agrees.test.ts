import path from 'node:path';
import { bySide } from '../../lib/common/side';
import type { Explanation } from '../../lib/diagnose/explain/explanation';
import type { JoinResult } from '../../lib/engine/contracts/records';
import { Random } from '../../lib/local/random';
import { rowMessage, runLocally } from '../../lib/local/run';
import { scratchFolder, toJsonLines } from '../support/cli';
import { type Event, type Ids, joinOf, type JoinSpec } from '../support/join-spec';
import { randomNewSpec, randomSpec } from '../support/random-spec';
import { joinFile, streamjoinJson } from './support/in-process';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 45) }, (_, seed) => seed);

const CALENDAR = { kind: 'calendar', unit: 'day', timeZone: 'America/New_York' } as const;
/** The 23-hour day of 8 March 2026 ends 100 ms after this. */
const NEAR_MIDNIGHT = Date.parse('2026-03-09T04:00:00Z') - 100;

function specFor(seed: number, random: Random): JoinSpec {
  if (seed % 15 === 14)
    return { type: 'fullOuter', window: CALENDAR, early: random.chance(0.5), on: random.chance(0.5) };
  return (seed % 2 === 0 ? randomSpec : randomNewSpec)(random, 10);
}

// explain runs one key alone, so what other keys do to the watermark must still reach it.
test.each(SEEDS)('explain says of each element what a run of all keys does with it, seed %i', async (seed) => {
  const random = new Random(seed);
  const spec = specFor(seed, random);
  const start = spec.window === CALENDAR ? NEAR_MIDNIGHT : 0;
  const join = joinOf(spec, { outOfOrderness: 10 });
  const replay = random.chance(0.6);
  const events = bySide((side) =>
    Array.from({ length: 14 }, (_, index): Event => {
      const [ts, n, gap] = [
        start + index * 15 + random.integer(0, 18) * 5,
        random.integer(0, 9),
        random.integer(1, 40),
      ];
      return { id: `${side}${index}`, key: random.pick(['a', 'b']), ts, n, gap };
    }),
  );

  // A semi join may send a late element again, under the same id.
  const results = new Map<string, Ids>();
  const late: string[] = [];
  const now = Date.now();
  await runLocally(join, {
    inputs: bySide((side) => [events[side].map((event, index) => rowMessage(index + 1, JSON.stringify(event), now))]),
    now,
    replay,
    onResult: (json) => results.set(JSON.parse(json).id, (JSON.parse(json) as JoinResult<Ids>).value),
    onLate: ({ body }) => late.push(JSON.parse(body).id),
    onRejected: ({ reason }) => late.push(reason),
  });

  const folder = scratchFolder(bySide((side) => toJsonLines(events[side])));
  const files = ['--left', path.join(folder, 'left'), '--right', path.join(folder, 'right')];
  const flags = ['--key', 'a', '--limit', '28', ...(replay ? ['--replay'] : [])];
  const { elements } = await streamjoinJson<Explanation>('explain', joinFile(join), ...files, ...flags);

  expect(elements).toHaveLength([...events.left, ...events.right].filter(({ key }) => key === 'a').length);
  for (const { side, excerpt, verdict, reason, version, results: count = 0 } of elements) {
    const { id } = JSON.parse(excerpt) as Event;
    const own = [...results.values()].filter(({ left, right }) => [left, right].flat().includes(id));
    expect({ id, count, late: verdict === 'late' }).toEqual({ id, count: own.length, late: late.includes(id) });
    const said = verdict === 'joined' || reason.includes('It still matched');
    const partners = own.flatMap(({ left, right }) => (left?.length && right?.length ? right : []));
    if (spec.type === 'semi') {
      if (side === 'left') expect({ id, said }).toEqual({ id, said: count > 0 });
    } else if (spec.type === 'anti') {
      if (side === 'left' && !spec.window && verdict !== 'late')
        expect({ id, said }).toEqual({ id, said: count === 0 });
    } else expect({ id, said }).toEqual({ id, said: partners.length > 0 });
    if (spec.asOf && side === 'left' && partners.length > 0)
      expect(version).toBe(events.right.find((right) => right.id === partners[0])!.ts);
  }
});
