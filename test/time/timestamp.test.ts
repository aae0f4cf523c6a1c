import fc from 'fast-check';
import { timestampWarning } from '../../lib/rules/time/doubts';
import { readTimestamp, type TimestampFormat, type TimestampUnit, unitWarning } from '../../lib/rules/time/timestamp';

const read = (value: unknown, format: Partial<TimestampFormat> = {}): number =>
  readTimestamp(value, { unit: 'ms', ...format });
const iso = (value: unknown, format?: Partial<TimestampFormat>): string => new Date(read(value, format)).toISOString();

describe('counts since 1970', () => {
  test.each<[unknown, TimestampUnit, number]>([
    [1766188800123, 'ms', 1766188800123],
    [1.9, 'ms', 1],
    [-0.1, 'ms', -1],
    [-0, 'ms', 0],
    [1.001, 's', 1001],
    [1766188800.1239, 's', 1766188800123],
    [-1.0005, 's', -1001],
    [1766188800123999, 'us', 1766188800123],
    [-1, 'us', -1],
    [1766188800123e6, 'ns', 1766188800123],
    [1766188800123999999n, 'ns', 1766188800123],
    ['1766188800123999999', 'ns', 1766188800123],
    ['-1766188800123000001', 'ns', -1766188800124],
    ['1766188800.999999999', 's', 1766188800999],
    [' 1766188800123 ', 'ms', 1766188800123],
    ['1.7661888e12', 'ms', 1766188800000],
    ['20260304', 's', 20260304000],
    [new Date(5), 's', 5],
  ])('%p in %s is %p', (value, unit, expected) => expect(read(value, { unit })).toBe(expected));

  test('every millisecond survives being written as seconds', () => {
    fc.assert(fc.property(fc.integer({ min: -4e12, max: 4e12 }), (ms) => read(ms / 1000, { unit: 's' }) === ms));
  });
});

describe('dates in text', () => {
  test.each([
    '2026-03-14T15:09:00Z',
    '2026-03-14t15:09:00z',
    '2026-03-14 15:09:00',
    '2026-03-14T15:09',
    '2026-03-14  15:09 UTC',
    '2026-03-14 15:09:00 GMT',
    '2026-03-14T16:09:00+01:00',
    '2026-03-14 16:09:00+01',
    '2026-03-14 20:39:00 +0530',
    '2026-03-14 07:09:00 UTC-8',
    '2026-03-14T07:09:00\u221208:00',
    '2026-03-14 16:09:00 +0100 CET',
    '2026-03-14T16:09:00+01:00[Europe/Paris]',
    '2026-03-14_15-09-00',
    '2026-03-14-15.09.00.000000',
    '20260314T150900Z',
    '20260314T1609+0100',
    '20260314 150900',
    '20260314150900',
    '20260314150900Z',
    '202603141509',
    '2026/03/14 15:09:00',
    '2026.3.14 15:09',
    'Sat, 14 Mar 2026 15:09:00 GMT',
    'Sat, 14 Mar 2026 10:09:00 -0500',
    '14 Mar 2026 11:09 EDT',
    'Saturday, 14-Mar-26 15:09:00 GMT',
    'Sat Mar 14 15:09:00 2026',
    'Sat Mar 14 16:09:00 CET 2026',
    'Sat Mar 14 15:09:00 +0000 2026',
    'Sat Mar 14 2026 16:09:00 GMT+0100 (Central European Standard Time)',
    'March 14th, 2026 at 3:09 p.m.',
    'Mar. 14, 2026, 3:09:00\u202fPM',
    '14 MARCH 2026 15:09',
    '14MAR2026 15:09',
    '2026-Mar-14 15:09',
    '15:09 14 March 2026',
    '14/Mar/2026:08:09:00 -0700',
    '[14/Mar/2026:15:09:00 +0000]',
    '14/03/2026 15:09',
    '14.03.2026, 15:09:00',
    '14.3.2026 15.09',
    '3/14/2026 3:09:00 PM',
    '3/14/26 3:09pm',
  ])('%s', (text) => expect(iso(text)).toBe('2026-03-14T15:09:00.000Z'));

  test.each([
    ['2026-03-14', '2026-03-14T00:00:00.000Z'],
    ['20260314', '2026-03-14T00:00:00.000Z'],
    ['2026-03-14+01:00', '2026-03-13T23:00:00.000Z'],
    ['Sept 4, 2026', '2026-09-04T00:00:00.000Z'],
    ['03/03/2026', '2026-03-03T00:00:00.000Z'],
    ['2026-03-14 15:09:26,5', '2026-03-14T15:09:26.500Z'],
    ['2026-03-14T15:09:26.123999999Z', '2026-03-14T15:09:26.123Z'],
    ['20260314150926123', '2026-03-14T15:09:26.123Z'],
    ['2026-03-14 12:00 AM', '2026-03-14T00:00:00.000Z'],
    ['2026-03-14 12 PM', '2026-03-14T12:00:00.000Z'],
    ['2026-03-14T24:00:00Z', '2026-03-15T00:00:00.000Z'],
    ['2016-12-31T23:59:60Z', '2017-01-01T00:00:00.000Z'],
    ['2024-02-29', '2024-02-29T00:00:00.000Z'],
    ['0001-01-01T00:00:00', '0001-01-01T00:00:00.000Z'],
  ])('%s is %s', (text, expected) => expect(iso(text)).toBe(expected));

  test("JavaScript's own spellings come back as they went", () => {
    const dates = fc.date({ min: new Date('1950-01-01'), max: new Date('2200-01-01'), noInvalidDate: true });
    fc.assert(
      fc.property(dates, (date) => {
        expect(read(date.toISOString())).toBe(date.getTime());
        expect(read(date.toUTCString())).toBe(date.getTime() - date.getUTCMilliseconds());
      }),
    );
  });

  test('dateOrder settles what could be day or month first', () => {
    expect(iso('03/04/2026', { dateOrder: 'dmy' })).toBe('2026-04-03T00:00:00.000Z');
    expect(iso('03/04/26', { dateOrder: 'mdy' })).toBe('2026-03-04T00:00:00.000Z');
    expect(iso('2026-03-04', { dateOrder: 'dmy' })).toBe('2026-03-04T00:00:00.000Z');
    expect(() => read('25/12/2026', { dateOrder: 'mdy' })).toThrow(/no month 25.*dateOrder 'mdy'/);
  });
});

test.each<[unknown, RegExp]>([
  ['03/04/2026', /"03\/04\/2026" is ambiguous.*dateOrder/],
  ['25/12/26', /ambiguous.*dateOrder/],
  ['2026-02-29', /"2026-02-29" is a date that does not exist/],
  ['2026-13-01T00:00:00Z', /does not exist/],
  ['20260230', /does not exist/],
  ['2026-03-14T25:00:00Z', /time of day that does not exist/],
  ['2026-03-14 15:09 PM', /time of day that does not exist/],
  ['2026-03-14 15:09+25:00', /impossible offset/],
  ['2026-03-14 15:09 CST', /CST, which is ambiguous.*offset/],
  ['2026-03-14 15:09 IST', /IST, which is ambiguous/],
  ['2026-03-14 15:09 Europe/Atlantis', /zone that is unknown/],
  ['2026-03', /unreadable/],
  ['March 2026', /unreadable/],
  ['15:09', /unreadable/],
  ['order 12', /"order 12" is unreadable. Give epoch milliseconds/],
  ['1'.repeat(5000), /too long/],
  ['', /"" is empty/],
  [null, /null is not a time/],
  [undefined, /missing.*field's name/],
  [true, /true is unreadable/],
  [NaN, /NaN is unreadable/],
  [Infinity, /Infinity/],
  [[2026], /\[2026\] is unreadable/],
  [new Date(NaN), /Invalid Date is unreadable/],
  [1766188800123456, /1766188800123456.*timestampUnit: 'us'/],
  ['1766188800123456789', /timestampUnit: 'ns'/],
])('refuses %p', (value, message) => expect(() => read(value)).toThrow(message));

describe('unitWarning', () => {
  const warning = (value: unknown, unit: TimestampUnit = 'ms'): string | undefined =>
    unitWarning(value, read(value, { unit }), { unit });

  test('names the unit that gives a recent time', () => {
    expect(warning(1766188800)).toBe(
      "timestamp 1766188800 is in January 1970. If it counts seconds, set timestampUnit: 's'.",
    );
    expect(warning('1766188800.5')).toMatch("timestampUnit: 's'");
    expect(warning(1766188800123, 'us')).toMatch("timestampUnit: 'ms'");
  });

  test.each([0, 1_000_000, 86_400_000, -5000, 1766188800123, '1970-01-21', new Date(1766188800)])(
    'is silent for %p',
    (value) => expect(warning(value)).toBeUndefined(),
  );
});

test.each([
  ['2026-03-02 10:00:00.5 +0000 UTC m=+0.01', '2026-03-02T10:00:00.500Z'],
  ['2026-03-02 14:00:00.123456789 +0400 +04 m=-12.000000001', '2026-03-02T10:00:00.123Z'],
  ['/Date(1772445600000)/', '2026-03-02T10:00:00.000Z'],
  ['\\/Date(1772445600000-0500)\\/', '2026-03-02T10:00:00.000Z'],
  ['/Date(-1000)/', '1969-12-31T23:59:59.000Z'],
  ['2026-03-02 11:00 Europe/Paris', '2026-03-02T10:00:00.000Z'],
  ['2026-07-02T12:00:00[Europe/Paris]', '2026-07-02T10:00:00.000Z'],
  ['2026-03-02 11:00:00 +01:00 Europe/Paris', '2026-03-02T10:00:00.000Z'],
  ['2026-03-02 Asia/Kolkata', '2026-03-01T18:30:00.000Z'],
  ['March 2, 2026 5:00 AM America/Port-au-Prince', '2026-03-02T10:00:00.000Z'],
  ['2026-03-02 07:00 America/Argentina/Buenos_Aires', '2026-03-02T10:00:00.000Z'],
  ['2026-03-02 09:00 Etc/GMT+1', '2026-03-02T10:00:00.000Z'],
  ['2026-03-02 10:00 Etc/UTC', '2026-03-02T10:00:00.000Z'],
  // Just before, in and just after the hour that is skipped, and the hour that comes twice.
  ['2026-03-29 01:59 Europe/Paris', '2026-03-29T00:59:00.000Z'],
  ['2026-03-29 02:30 Europe/Paris', '2026-03-29T01:30:00.000Z'],
  ['2026-03-29 03:00 Europe/Paris', '2026-03-29T01:00:00.000Z'],
  ['2026-10-25 02:30 Europe/Paris', '2026-10-25T00:30:00.000Z'],
  ['2026-10-25 03:00 Europe/Paris', '2026-10-25T02:00:00.000Z'],
])('%s is %s', (text, instant) => expect(iso(text)).toBe(instant));

describe('timestampWarning', () => {
  const warning = (value: unknown, unit: TimestampUnit = 'ms') =>
    timestampWarning(value, read(value, { unit }), { unit });

  test.each<[unknown, RegExp, TimestampUnit?]>([
    [20260302, /20260302 is read as a count, and so is in 1970.*String/, 'ms'],
    [20260302, /spell a date/, 's'],
    [202603021000, /in 1976.*spell a date/, 'ms'],
    ['0001-01-01T00:00:00Z', /0001-01-01T00:00:00.000Z usually stands for a time that was never set/, 'ms'],
    [-62135596800, /never set/, 's'],
    ['1753-01-01T00:00:00+01:00', /never set/, 'ms'],
    [1772445600, /timestampUnit: 's'/, 'ms'],
  ])('doubts %p', (value, text, unit) => expect(warning(value, unit)).toMatch(text));

  test.each([0, -5000, 20_000_000, '20260302', '1969-07-20', '1912-04-15', 1772445600000])(
    'is silent for %p',
    (value) => expect(warning(value)).toBeUndefined(),
  );
});
