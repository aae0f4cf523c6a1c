import path from 'node:path';
import { bySide } from '../../lib/common/side';
import type { Explanation } from '../../lib/diagnose/explain/explanation';
import type { JoinResult } from '../../lib/engine/contracts/records';
import { Random } from '../../lib/local/random';
import { rowMessage, runLocally } from '../../lib/local/run';
import { scratchFolder, toJsonLines } from '../support/cli';
import { type Event, type Ids, joinOf } from '../support/join-spec';
import { randomSpec } from '../support/random-spec';
import { joinFile, streamjoinJson } from './support/in-process';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 30) }, (_, seed) => seed);

// explain runs one key alone, so what other keys do to the watermark must still reach it.
test.each(SEEDS)('explain says of each element what a run of all keys does with it, seed %i', async (seed) => {
  const random = new Random(seed);
  const spec = randomSpec(random, 10);
  const join = joinOf(spec, { outOfOrderness: 10 });
  const replay = random.chance(0.6);
  const events = bySide((side) =>
    Array.from({ length: 14 }, (_, index): Event => {
      const [ts, n, gap] = [index * 15 + random.integer(0, 90), random.integer(0, 9), random.integer(1, 40)];
      return { id: `${side}${index}`, key: random.pick(['a', 'b']), ts, n, gap };
    }),
  );

  const results: Ids[] = [];
  const late: string[] = [];
  const now = Date.now();
  await runLocally(join, {
    inputs: bySide((side) => [events[side].map((event, index) => rowMessage(index + 1, JSON.stringify(event), now))]),
    now,
    replay,
    onResult: (json) => results.push((JSON.parse(json) as JoinResult<Ids>).value),
    onLate: ({ body }) => late.push(JSON.parse(body).id),
    onRejected: ({ reason }) => late.push(reason),
  });

  const folder = scratchFolder(bySide((side) => toJsonLines(events[side])));
  const files = ['--left', path.join(folder, 'left'), '--right', path.join(folder, 'right')];
  const flags = ['--key', 'a', '--limit', '28', ...(replay ? ['--replay'] : [])];
  const { elements } = await streamjoinJson<Explanation>('explain', joinFile(join), ...files, ...flags);

  expect(elements).toHaveLength([...events.left, ...events.right].filter(({ key }) => key === 'a').length);
  for (const { excerpt, verdict, results: count = 0 } of elements) {
    const { id } = JSON.parse(excerpt) as Event;
    const own = results.filter(({ left, right }) => [left, right].flat().includes(id));
    expect({ id, count, late: verdict === 'late' }).toEqual({ id, count: own.length, late: late.includes(id) });
    if (spec.type === 'semi' || spec.type === 'anti' || verdict === 'late') continue;
    expect(verdict === 'joined').toBe(own.some(({ left, right }) => left?.length && right?.length));
  }
});
