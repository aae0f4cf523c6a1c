import { countTrigger, type Evictor, globalWindow, session, type Trigger, tumbling } from 'serverless-stream-join';
import type { Event } from '../support/join-spec';
import { grouped, play, played, valuesOf } from './play';

const windowed = grouped.window(tumbling(100));
const contents = (lefts: Event[], rights: Event[]) => [...lefts, ...rights].map(({ id }) => id).join(' ');

describe("a user's trigger", () => {
  /** Fires once a key has been quiet for 5 ms. */
  const afterQuiet: Trigger<Event, number> = {
    onElement({ timestamp }, context) {
      if (context.state !== undefined) context.deleteTimer(context.state);
      context.setState(timestamp + 5);
      context.setTimer(timestamp + 5);
      return 'continue';
    },
    onTimer: (time, context) => (time === context.state ? 'fireAndPurge' : 'continue'),
  };

  test.each([false, { seed: 1 }, { seed: 2 }])(
    'keeps its state and timers between steps (faults: %j)',
    async (faults) => {
      const join = grouped.window(globalWindow()).trigger(afterQuiet).apply(contents);
      const driver = await played(join, 'l1 w2 r4 w8', { faults });
      expect(driver.results).toEqual([]);
      await play(driver, 'w9 l20 w25');
      expect([valuesOf(driver), await driver.storedElements()]).toEqual([['l1 r4', 'l20'], 0]);
    },
  );

  test('can keep what JSON cannot', async () => {
    const bothSides: Trigger<Event, Set<string>> = {
      onElement({ side }, context) {
        const sides = (context.state ?? new Set<string>()).add(side);
        context.setState(sides.size === 2 ? undefined : sides);
        return sides.size === 2 ? 'fireAndPurge' : 'continue';
      },
    };
    const driver = await played(windowed.trigger(bothSides).apply(contents), 'l1 w1 l2 w2 r3 w3 r4 w4 l5 end');
    expect(valuesOf(driver)).toEqual(['l1 l2 r3', 'l5 r4']);
  });

  test('sees elements in time order, and is asked once more before the window is dropped', async () => {
    const seen: unknown[] = [];
    const watching: Trigger<Event> = {
      onElement({ side, value, timestamp }, { window, completeAt, watermark }) {
        seen.push([side, value.id, timestamp, window.end, completeAt, watermark]);
        return timestamp === 3 ? 'purge' : 'continue';
      },
      onTimer: (time) => (seen.push(time), 'fire'),
    };
    const driver = await played(windowed.trigger(watching).allowedLateness(10).apply(contents), 'l7 r3 end');
    expect(seen).toEqual([['right', 'r3', 3, 100, 99, 2], ['left', 'l7', 7, 100, 99, 6], 109]);
    expect(valuesOf(driver)).toEqual(['l7']);
  });

  test('is given the states of sessions that merge', async () => {
    const sumOf = (numbers: readonly number[]) => numbers.reduce((sum, n) => sum + n, 0);
    const totalOf15: Trigger<Event, number> = {
      onElement({ timestamp }, context) {
        context.setState((context.state ?? 0) + timestamp);
        return context.state === 15 ? 'fire' : 'continue';
      },
      onMerge: (totals, context) => context.setState(sumOf(totals)),
    };
    const join = grouped.window(session(4)).trigger(totalOf15).allowedLateness(50).apply(contents);
    const { results } = await played(join, 'l1 l9 w20 r5');
    expect(results).toMatchObject([{ value: 'l1 l9 r5', window: { start: 1, end: 13 } }]);
  });

  test.each<[string, Trigger<Event>['onElement'], string]>([
    ['throws', () => JSON.parse('{'), 'JSON'],
    ['returns no action', () => true as never, "it returned true. Return 'continue', 'fire'"],
    ['sets a timer that is no time', (_element, context) => (context.setTimer(NaN), 'fire'), 'setTimer was given NaN'],
  ])('that %s is reported, and the element stays in the window', async (_name, fail, reason) => {
    const trigger: Trigger<Event> = {
      onElement: (element, context) => (element.side === 'left' ? fail(element, context) : 'fire'),
    };
    const driver = await played(windowed.trigger(trigger).apply(contents), 'l1 r2 end');
    expect(valuesOf(driver)).toEqual(['l1 r2']);
    expect(driver.rejected).toMatchObject([{ side: 'left', stage: 'join', window: { start: 0, end: 100 } }]);
    expect(driver.rejected[0]!.reason).toMatch(/^The trigger failed, and the window carried on without it/);
    expect(driver.rejected[0]!.reason).toContain(reason);
  });

  test('cannot loop by setting the timer that is firing', async () => {
    const trigger: Trigger = {
      onElement: () => 'continue',
      onTimer: (time, context) => (context.setTimer(time), 'fire'),
    };
    const driver = await played(windowed.trigger(trigger).apply(contents), 'l1 end');
    expect(driver.rejected).toMatchObject([{ reason: expect.stringContaining('later than any timer that is firing') }]);
    expect(await driver.storedElements()).toBe(0);
  });
});

describe("a user's evictor", () => {
  const eachElement = windowed.trigger(countTrigger(1));
  const newestPerSide: Evictor['before'] = (elements) =>
    elements.filter((element) => element === elements.findLast(({ side }) => side === element.side));

  test.each([
    ['before', ['l1', 'l1 r2', 'l3 r2', 'l3 r4']],
    ['after', ['l1', 'l1 r2', 'l1 l3 r2', 'l3 r2 r4']],
  ])('removes elements for good %s the join function', async (moment, expected) => {
    const driver = await played(
      eachElement.evictor({ [moment]: newestPerSide }).apply(contents),
      'l1 r2 w2 l3 w3 r4 w4',
    );
    expect(valuesOf(driver)).toEqual(expected);
  });

  test.each<[string, Evictor['before'], string]>([
    ['throws', () => JSON.parse('{'), 'JSON'],
    [
      'returns copies',
      (elements) => elements.map((element) => ({ ...element })),
      'the very elements that it was given',
    ],
  ])('that %s is reported, and removes nothing', async (_name, before, reason) => {
    const driver = await played(windowed.evictor({ before }).apply(contents), 'l1 r2 end');
    expect(valuesOf(driver)).toEqual(['l1 r2']);
    expect(driver.rejected).toMatchObject([
      { side: 'both', stage: 'join', key: 'k', reason: expect.stringContaining(reason) },
    ]);
  });
});
