import {
  continuousTrigger,
  countEvictor,
  countTrigger,
  DefinitionError,
  deltaEvictor,
  deltaTrigger,
  globalWindow,
  purging,
  session,
  sliding,
  stream,
  timeEvictor,
  tumbling,
} from 'serverless-stream-join';
import { between, grouped, ids, joined, left, right } from './play';

/** Join files are loaded without a type check, so what the compiler would refuse must fail at run time too. */
const unchecked = (value: unknown) => value as never;

const windowed = joined.window(tumbling('1m'));
const keyedLeft = left.keyBy((event) => event.key);
const untimed = stream<string>('untimed').keyBy((text) => text);

test.each<[string, () => unknown]>([
  ["tumbling: size is 0. Give a positive duration, such as '1m'.", () => tumbling(0)],
  ['tumbling: size is "1 fortnight", which is not a duration.', () => tumbling('1 fortnight')],
  ['tumbling: size is 0.5, which is not a duration.', () => tumbling(0.5)],
  ["An offset of '30m' gives the same windows.", () => tumbling('1h', { offset: '90m' })],
  [
    `tumbling: the options are "15m". Give an object such as { offset: '15m' }.`,
    () => tumbling('1h', unchecked('15m')),
  ],
  ['sliding: the options are 1.', () => sliding(4, 2, unchecked(1))],
  ['sliding: slide is undefined, which is not a duration.', () => sliding('1h', unchecked(undefined))],
  ['sliding: offset -5m must be shorter than the slide, 5m.', () => sliding('1h', '5m', { offset: '-5m' })],
  ["86400 windows, and the limit is 10000. Slide by at least '8s640ms'", () => sliding('1d', '1s')],
  ['session: gap is "-1s". Give a positive duration', () => session('-1s')],
  ['window() was given "1m". Give tumbling(), sliding()', () => joined.window(unchecked('1m'))],
  ['A global window with no trigger never fires. Add one', () => joined.window(globalWindow()).apply(ids)],
  ['A global window with no trigger never fires.', () => grouped.window(globalWindow()).process(() => undefined)],
  ['allowedLateness is -1. Give 0 or a positive duration', () => windowed.allowedLateness(-1)],

  ["the lower bound 1m is above the upper bound -2s. Swap them: between('-2s', '1m').", () => between('1m', '-2s')],
  ['between: the upper bound is undefined', () => between(0, unchecked(undefined))],
  ['untimed: an interval join needs event time.', () => keyedLeft.intervalJoin(untimed).between(0, 1)],
  ['left: intervalJoin() needs a keyed stream. Add .keyBy().', () => keyedLeft.intervalJoin(unchecked(right))],
  ['Give one made by stream(), with no keyBy().', () => right.join(unchecked(keyedLeft))],
  ['left: the argument of where() is "key". Give a function.', () => left.join(right).where(unchecked('key'))],
  ['The argument of apply() is undefined. Give a function.', () => windowed.apply(unchecked(undefined))],

  ['countTrigger: count is 0. Give a whole number of at least 1.', () => countTrigger(0)],
  ['continuousTrigger: every is 0.', () => continuousTrigger(0)],
  ['deltaTrigger: threshold is NaN. Give a number.', () => deltaTrigger(NaN, () => 0)],
  ['purging: the onElement of its trigger is undefined.', () => purging(unchecked(countTrigger))],
  ["trigger(): the trigger's onElement is undefined.", () => windowed.trigger(unchecked({}))],
  [
    'Sessions merge, and the trigger purging(delta(1)) cannot.',
    () => joined.window(session(1)).trigger(purging(deltaTrigger(1, () => 0))),
  ],
  ['countEvictor: count is 1.5. Give a whole number of at least 0.', () => countEvictor(1.5)],
  ['timeEvictor: the options are true. Give an object such as { after: true }.', () => timeEvictor(1, unchecked(true))],
  ['deltaEvictor: the second argument is undefined.', () => deltaEvictor(1, unchecked(undefined))],
  ["evictor(): the evictor's before or after is undefined.", () => windowed.evictor({})],

  ["stream: the name is {}. Give one first, as in stream('orders', { ... }).", () => stream(unchecked({}))],
  ['s: the options are null. Give an object', () => stream('s', unchecked(null))],
  ['s: "timeStamp" is not an option. Use timestamp,', () => stream('s', unchecked({ timeStamp: Date.now }))],
  ['s: timestamp is "at". Give a function.', () => stream('s', { timestamp: unchecked('at') })],
  [
    `s: timestampUnit is "sec". Give one of 's', 'ms', 'us', 'ns'.`,
    () => stream('s', { timestampUnit: unchecked('sec') }),
  ],
  ['s: outOfOrderness is "-1s". Give 0 or a positive duration', () => stream('s', { outOfOrderness: '-1s' })],
  ['s: idleAfter is 0. Give a positive duration', () => stream('s', { idleAfter: 0 })],
  ['s: schema is not a Standard Schema.', () => stream('s', { schema: unchecked({ type: 'object' }) })],
])('%s', (message, define) => {
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(message);
});

test('a step can be used for several joins, none of which changes another', () => {
  const anti = windowed.allowedLateness('1s').anti().apply(ids);
  const inner = windowed.apply(ids);
  expect([anti, inner]).toMatchObject([
    { type: 'anti', matching: { allowedLatenessMs: 1000 } },
    { type: 'inner', matching: { allowedLatenessMs: 0 } },
  ]);
});
