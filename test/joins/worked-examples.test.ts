import { readFileSync } from 'node:fs';
import { countTrigger, globalWindow, session, sliding, stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { type Ids, type JoinSpec, runScenario, type ScenarioStep } from '../support/join-spec';
import { describeWithShared, sharedPath } from '../support/shared-data';
import { NOW, valuesOf } from './play';

const FIGURES = 'cases/worked-examples.json';

describeWithShared(FIGURES, "the figures of Flink's join documentation", () => {
  const figures: { name: string; join: JoinSpec; steps: ScenarioStep[]; expect: Ids[] }[] = JSON.parse(
    readFileSync(sharedPath(FIGURES), 'utf8'),
  );
  const sorted = (pairs: Ids[]) => pairs.map(({ left, right }) => `${left}+${right}`).sort();

  test.each(figures)('$name', async (figure) => {
    const driver = await runScenario(figure.join, figure.steps);
    expect(sorted(valuesOf(driver))).toEqual(sorted(figure.expect));
    expect(await driver.storedElements()).toBe(0);
  });
});

test('a global window with countTrigger(2) joins each person who has an amount', async () => {
  const join = stream<[string, string]>('people')
    .join(stream<[string, number]>('amounts'))
    .where(([id]) => id)
    .equalTo(([id]) => id)
    .window(globalWindow())
    .trigger(countTrigger(2))
    .apply(([id, name], [, amount]) => `${id} ${name} ${amount}`);
  const driver = await testDriver(join, { now: NOW });
  for (const [index, name] of ['小张', '小刘', '小力', '小心'].entries()) await driver.left([`${index + 1}`, name]);
  for (const id of [1, 2, 3]) await driver.right([`${id}`, 100 * id]);

  await driver.advanceClock('3m');
  const rows = ['1 小张 100', '2 小刘 200', '3 小力 300'];
  expect(valuesOf(driver).sort()).toEqual(rows);
  await driver.end();
  expect(valuesOf(driver).sort()).toEqual(rows);
});

test('a merged session keeps its elements when the next one has exactly its bounds', async () => {
  const driver = await runScenario({ type: 'coGroup', window: { kind: 'session', gap: 'perElement' } }, [
    { left: { id: 'a', key: 'k', ts: 1, gap: 6 } },
    { right: { id: 'b', key: 'k', ts: 1, gap: 7 } },
    { left: { id: 'c', key: 'k', ts: 1, gap: 7 } },
    { end: true },
  ]);
  expect(valuesOf(driver)).toEqual([{ left: ['a', 'c'], right: ['b'] }]);
});

describe('processing time', () => {
  const numbers = stream<number>('left')
    .join(stream<number>('right'))
    .where((n) => n)
    .equalTo((n) => n);

  test('five-second windows go by when each element was sent', async () => {
    const driver = await testDriver(
      numbers.window(tumbling('5s')).apply((l, r) => `${l}+${r}`),
      { now: NOW },
    );
    for (const n of [0, 1]) await Promise.all([driver.left(n), driver.right(n)]);
    await driver.advanceClock('5s');
    for (const n of [1, 2, 3, 4]) await driver.left(n);
    await driver.right(3);
    await driver.advanceClock('3m');

    const windows = driver.results.map(({ value, window }) => `${value} from ${window!.start - NOW}`);
    expect(windows.sort()).toEqual(['0+0 from 0', '1+1 from 0', '3+3 from 5000']);
    expect(await driver.storedElements()).toBe(0);
  });

  test.each([
    ['sliding', sliding('10s', '5s'), [10_000]],
    ['session', session('6s'), [12_000]],
    ['shorter session', session(5999), []],
  ])('%s windows hold elements sent 6 s apart', async (_name, windows, ends) => {
    const driver = await testDriver(
      numbers.window(windows).apply((n) => n),
      { now: NOW },
    );
    await driver.left(7);
    await driver.advanceClock('6s');
    await driver.right(7);
    await driver.advanceClock('3m');
    expect(driver.results.map(({ window }) => window!.end - NOW)).toEqual(ends);
  });
});
