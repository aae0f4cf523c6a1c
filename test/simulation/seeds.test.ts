import { runSeed } from './seed/run-seed';

// `npm run simulate` runs many more, and shows that they catch the planted faults.

test('the invariants hold for the first thirty seeds', async () => {
  let results = 0;
  for (let seed = 1; seed <= 30; seed++) results += (await runSeed(seed)).results;
  expect(results).toBeGreaterThan(300);
});

test.each([
  [3811, 'a side falls idle far behind its elements'],
  [5723, 'two late elements meet in a key group that has never fired'],
  [6551, 'no invocation has time for three attempts at a call'],
  [18771, 'no invocation has time to read all the windows of a large key'],
])('and for seed %i, in which %s', async (seed) => {
  expect((await runSeed(seed)).elements).toBeGreaterThan(0);
});

test('a seed gives the same run each time', async () => {
  expect(await runSeed(7)).toEqual(await runSeed(7));
});
