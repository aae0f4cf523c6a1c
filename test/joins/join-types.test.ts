import { countEvictor, countTrigger, purging, session, sliding, tumbling } from 'serverless-stream-join';
import { between, ids, joined, play, played, valuesOf } from './play';

const windowed = joined.window(tumbling(10));

describe('an unmatched element', () => {
  test.each([
    ['a tumbling window', windowed.leftOuter(), 9],
    ['a window with allowed lateness', windowed.allowedLateness(5).anti(), 14],
    ['a session', joined.window(session(4)).fullOuter(), 7],
    ['an interval join', between(0, 5).anti(), 9],
    ['an interval join that looks back', between(-5, -1).leftOuter(), 4],
  ])('of %s comes once, as soon as no partner can come', async (_name, step, settledAt) => {
    const driver = await played(step.apply(ids), `l3 l3 w${settledAt - 1}`);
    expect(driver.results).toEqual([]);
    await driver.watermark(settledAt);
    expect(valuesOf(driver)).toEqual(['l3+']);

    // The results queue would hide a repeat that came within five minutes.
    await driver.advanceClock('6m');
    await play(driver, 'l3 end');
    expect([valuesOf(driver), driver.late, await driver.storedElements()]).toEqual([['l3+'], [], 0]);
  });

  test('is not one whose partner was due to expire first', async () => {
    const driver = await played(between(-20, 20).fullOuter().apply(ids), 'r0 l20 w21 w30 w41 end');
    expect(valuesOf(driver)).toEqual(['l20+r0']);
  });

  test('is not one whose partner came within the allowed lateness', async () => {
    const driver = await played(windowed.allowedLateness(5).fullOuter().apply(ids), 'l3 w12 r4 end');
    expect(valuesOf(driver)).toEqual(['l3+r4']);
  });

  test('is judged in each sliding window by itself', async () => {
    const { results } = await played(joined.window(sliding(10, 5)).leftOuter().apply(ids), 'l7 r12 end');
    expect(results.map(({ value, window }) => [value, window!.start])).toEqual([
      ['l7+', 0],
      ['l7+r12', 5],
    ]);
  });

  test('comes when a purge removes it from a window with nothing on the other side', async () => {
    const driver = await played(
      windowed
        .trigger(purging(countTrigger(2)))
        .leftOuter()
        .apply(ids),
      'l1 l2 r3 l4 w4',
    );
    expect(valuesOf(driver)).toEqual(['l1+', 'l2+', 'l4+r3']);
  });

  test.each([
    ['the trigger never fires', windowed.trigger(countTrigger(5))],
    ['the evictor removes it first', windowed.evictor(countEvictor(1))],
  ])('is not one that leaves a window holding the other side, though %s', async (_name, step) => {
    const driver = await played(step.leftOuter().apply(ids), 'l1 r2 l15 end');
    expect(valuesOf(driver)).toEqual(['l15+']);
  });
});

describe('a semi join gives a left element once', () => {
  test.each([
    ['an interval join', between(0, '1h').semi(), 'l1 r2', 'r1800000'],
    ['a count trigger', joined.window(tumbling('1h')).trigger(countTrigger(1)).semi(), 'l1 r2 w2', 'r1800000'],
    ['allowed lateness', windowed.allowedLateness('1h').semi(), 'l1 r2 w9', 'r3'],
  ])('when its matches are over five minutes apart, with %s', async (_name, step, first, second) => {
    // Idle time moves on, but by less than the half hour to the second match.
    const driver = await played(step.apply(ids), first);
    expect(valuesOf(driver)).toEqual(['l1+']);
    await driver.advanceClock('6m');
    await play(driver, `${second} end`);
    expect([valuesOf(driver), driver.late]).toEqual([['l1+'], []]);
  });
});
