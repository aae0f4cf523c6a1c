import fc from 'fast-check';
import { learnForm, parseFlat } from '../../lib/common/flat-json';
import { timeText } from '../../lib/common/text';
import { parseColumns } from '../../lib/state/columns';

// Each of these stands in for a built-in function, and must give just what that gives.

const RUNS = { seed: 1, numRuns: 2000 };
const awkward = fc.string({ unit: fc.constantFrom(...'ab,[]:{} é"\\\n\ud800'), maxLength: 16 });

test('an object of a learnt form is read as JSON.parse reads it, or not at all', () => {
  const lesson = '{"id":"a","n":1}';
  learnForm(lesson, JSON.parse(lesson));
  const number = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'0019-.e') }),
    fc.integer().map(String),
    fc.double({ min: -1e17, max: 1e17, noNaN: true }).map(String),
  );
  const text = fc.oneof(
    awkward.map((inside) => JSON.stringify(inside)),
    awkward.map((inside) => `"${inside}"`),
  );
  let read = 0;
  fc.assert(
    fc.property(text, number, fc.constantFrom('', '\r', '}', '\n{}'), (id, n, end) => {
      const json = `{"id":${id}, "n": ${n}}${end}`;
      const value = parseFlat(json);
      if (value && ++read) expect(value).toEqual(JSON.parse(json));
    }),
    RUNS,
  );
  expect(read).toBeGreaterThan(50);
  expect(parseFlat('{"id":"a","n":9007199254740993}')).toBeUndefined();
  expect(parseFlat(lesson)).not.toBe(parseFlat(lesson));
});

test('a name that means something in a pattern, or to an object, is left to JSON.parse', () => {
  for (const json of ['{"a.c":1}', '{"__proto__":1}', '{"(":1}']) {
    learnForm(json, JSON.parse(json));
    expect([parseFlat(json), parseFlat('{"abc":1}')]).toEqual([undefined, undefined]);
  }
});

test("a segment's columns are read as JSON.parse reads them", () => {
  const plain = fc.string({ unit: fc.constantFrom(...'a,[]'), maxLength: 14 });
  const key = fc.oneof({ weight: 6, arbitrary: plain }, awkward, fc.integer(), fc.array(plain));
  const rest = fc.constantFrom([], [], [[{ body: 'a' }], [0]]);
  fc.assert(
    fc.property(fc.array(fc.tuple(plain, key), { maxLength: 3 }), rest, (rows, sources) => {
      const numbers = rows.map((_, place) => place);
      const [ids, keys] = [rows.map(([id]) => id), rows.map(([, key]) => key)];
      const columns = ['L'.repeat(rows.length), numbers, numbers, numbers, numbers, ids, keys, ...sources];
      expect(parseColumns(JSON.stringify(columns))).toEqual(columns);
    }),
    RUNS,
  );
});

test('a time is printed as String prints it', () => {
  const times = fc.oneof(fc.maxSafeInteger(), fc.integer({ min: 0, max: 2e12 }), fc.double());
  const examples = [999_999, 1e6, 1e15 - 1, 1_767_225_600_000, -Infinity].map((time): [number] => [time]);
  fc.assert(
    fc.property(times, (time) => timeText(time) === String(time)),
    { ...RUNS, examples },
  );
});
