import { readFileSync } from 'node:fs';
import path from 'node:path';
import { bruteForce } from '../support/brute-force';
import { joinOf, lineOf } from '../support/join-spec';
import { harness } from './harness';

// Tables that the first release wrote, each stopped in the middle of a firing, with the results that had been sent by
// then and the ids of all. Never record them again: they stand for what users have stored.
const tables = readFileSync(path.join(__dirname, 'format-1.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each(tables)(
  'a $name table opens whole, and its results keep their ids',
  async ({ spec, events, items, sent, ids }) => {
    const join = harness(joinOf(spec), { keyGroups: 2 });
    for (const item of items)
      await join.local.store.put(item.data ? { ...item, data: Buffer.from(item.data, 'base64') } : item);
    await join.local.advanceClock(1000);
    // A repeat of what was consumed must still be known for one.
    await join.send(events[0].side, [events[0]]);
    await join.local.end();

    const results = new Map([...sent, ...join.results].map((result) => [result.id, lineOf(result)]));
    expect([...results.values()].sort()).toEqual(bruteForce(spec, events));
    expect([...results.keys()].sort()).toEqual(ids);
    expect([join.late, join.rejected, join.liveState()]).toEqual([[], [], []]);
  },
);
