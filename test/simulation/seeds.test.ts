import { firstSeedThatCatches } from './catch-planted';
import { runSeed } from './run-seed';

test.each([1, 51, 101, 151])('the invariants hold for fifty seeds from %i', async (first) => {
  let results = 0;
  for (let seed = first; seed < first + 50; seed++) results += (await runSeed(seed)).results;
  expect(results).toBeGreaterThan(500);
});

test('a seed gives the same run each time', async () => {
  expect(await runSeed(7)).toEqual(await runSeed(7));
});

// `npm run simulate` plants the faults that take longer to show.
test.each(['lineBeforeHold', 'noDeduplication'] as const)(
  'the simulation catches the planted fault %s',
  async (fault) => {
    expect(await firstSeedThatCatches(fault)).toBeDefined();
  },
);
