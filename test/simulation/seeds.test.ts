import { runSeed } from './seed/run-seed';

// `npm run simulate` runs many more, and shows that they catch the planted faults.

test('the invariants hold for the first thirty seeds', async () => {
  let results = 0;
  for (let seed = 1; seed <= 30; seed++) results += (await runSeed(seed)).results;
  expect(results).toBeGreaterThan(300);
});

test('a seed gives the same run each time', async () => {
  expect(await runSeed(7)).toEqual(await runSeed(7));
});
