import { countTrigger, session, sliding, tumbling } from 'serverless-stream-join';
import { ids, joined, play, played, valuesOf } from './play';

test('a pair leaves when it is found, and an unmatched element when its window ends', async () => {
  const driver = await played(joined.window(tumbling(10)).early().leftOuter().apply(ids), 'l1 r2 l11 r2 w18');
  expect(driver.results).toMatchObject([{ value: 'l1+r2', timestamp: 9, window: { start: 0, end: 10 } }]);
  await play(driver, 'w19');
  expect([valuesOf(driver), await driver.storedElements()]).toEqual([['l1+r2', 'l11+'], 0]);
});

test('a pair leaves once for each window that it shares and that is still open', async () => {
  const driver = await played(joined.window(sliding(10, 5)).early().apply(ids), 'l6 r7 w9 r8');
  expect(driver.results.map(({ value, window }) => `${value} ${window!.start}`)).toEqual([
    'l6+r7 0',
    'l6+r7 5',
    'l6+r8 5',
  ]);
});

test.each([
  joined.window(session(5)),
  joined.window(tumbling(10)).trigger(countTrigger(2)),
  joined.window(tumbling(10)).allowedLateness(1),
])('early() is refused where a pair could be taken back or sent again: %#', (step) => {
  expect(() => step.early().apply(ids)).toThrow(/early\(\) is for tumbling, sliding and calendar windows/);
});
