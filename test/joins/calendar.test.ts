import { calendar, stream } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';

const [left, right] = ['left', 'right'].map((name) => stream<{ at: number }>(name, { timestamp: ({ at }) => at }));
const oneKey = () => 'key';

/** The windows that elements at these times fall into, each with its times. */
async function windowsOf(assigner: ReturnType<typeof calendar>, times: number[]) {
  const join = left
    .coGroup(right)
    .where(oneKey)
    .equalTo(oneKey)
    .window(assigner)
    .apply((lefts) => lefts.map(({ at }) => at));
  const driver = await testDriver(join, { now: '2030-01-01', keyGroups: 1 });
  for (const at of times) await driver.left({ at });
  await driver.end();
  return driver.results.map(({ window, value }) => ({ ...window!, times: value })).sort((a, b) => a.start - b.start);
}

async function expectWindow(assigner: ReturnType<typeof calendar>, from: string, until: string) {
  const [start, end] = [Date.parse(from), Date.parse(until)];
  const halfHours = Array.from({ length: 3 }, (_, count) => count * 1_800_000);
  const inside = [...halfHours.map((ms) => start + ms), ...halfHours.map((ms) => end - 1 - ms).reverse()];
  expect(await windowsOf(assigner, [start - 1, ...inside, end])).toEqual([
    { start: expect.any(Number), end: start, times: [start - 1] },
    { start, end, times: inside },
    { start: end, end: expect.any(Number), times: [end] },
  ]);
}

// The bounds are the first instants at which Python's zoneinfo gives the period's first date and the next period's.
test.each([
  ['America/New_York', 'a day of 23 hours', 'day', '2026-03-08T05:00Z', '2026-03-09T04:00Z'],
  ['America/New_York', 'the day after it', 'day', '2026-03-09T04:00Z', '2026-03-10T04:00Z'],
  ['America/New_York', 'a day of 25 hours', 'day', '2026-11-01T04:00Z', '2026-11-02T05:00Z'],
  ['America/Sao_Paulo', 'a missing midnight', 'day', '2018-11-04T03:00Z', '2018-11-05T02:00Z'],
  ['America/Sao_Paulo', 'the day before it', 'day', '2018-11-03T03:00Z', '2018-11-04T03:00Z'],
  ['America/Sao_Paulo', 'a last hour that comes twice', 'day', '2019-02-16T02:00Z', '2019-02-17T03:00Z'],
  ['America/Havana', 'a missing midnight', 'day', '2024-03-10T05:00Z', '2024-03-11T04:00Z'],
  ['America/Havana', 'a doubled midnight', 'day', '2024-11-03T04:00Z', '2024-11-04T05:00Z'],
  ['America/Havana', 'the day before it', 'day', '2024-11-02T04:00Z', '2024-11-03T04:00Z'],
  ['Australia/Lord_Howe', 'a day of 23.5 hours', 'day', '2025-10-04T13:30Z', '2025-10-05T13:00Z'],
  ['Australia/Lord_Howe', 'a day of 24.5 hours', 'day', '2025-04-05T13:00Z', '2025-04-06T13:30Z'],
  ['Pacific/Apia', 'the day before a missing day', 'day', '2011-12-29T10:00Z', '2011-12-30T10:00Z'],
  ['Pacific/Apia', 'the day after it', 'day', '2011-12-30T10:00Z', '2011-12-31T10:00Z'],
  ['Pacific/Apia', 'a week of six days', 'week', '2011-12-26T10:00Z', '2012-01-01T10:00Z'],
  ['Pacific/Apia', 'a month that lacks a day', 'month', '2011-12-01T10:00Z', '2011-12-31T10:00Z'],
  ['Asia/Kathmandu', 'an offset of 5:45', 'day', '2025-12-31T18:15Z', '2026-01-01T18:15Z'],
  ['Asia/Kathmandu', 'a day that starts at 00:15', 'day', '1985-12-31T18:30Z', '1986-01-01T18:15Z'],
  ['Pacific/Kwajalein', 'a day of 47 hours', 'day', '1969-09-29T13:00Z', '1969-10-01T12:00Z'],
  ['America/New_York', 'the last day of 1969', 'day', '1969-12-31T05:00Z', '1970-01-01T05:00Z'],
  ['America/New_York', 'a day of 23 hours in 1967', 'day', '1967-04-30T05:00Z', '1967-05-01T04:00Z'],
  ['Africa/Monrovia', 'an offset with seconds', 'day', '1960-06-01T00:44:30Z', '1960-06-02T00:44:30Z'],
  ['Asia/Tokyo', 'a week across 1970', 'week', '1969-12-28T15:00Z', '1970-01-04T15:00Z'],
  ['Europe/London', 'a leap February before 1970', 'month', '1968-02-01T00:00Z', '1968-02-29T23:00Z'],
  ['America/New_York', 'a week with a short day', 'week', '2026-03-02T05:00Z', '2026-03-09T04:00Z'],
  ['America/Havana', 'a month with a doubled first midnight', 'month', '2020-11-01T04:00Z', '2020-12-01T05:00Z'],
  ['America/Asuncion', 'a month with a missing first midnight', 'month', '2023-10-01T04:00Z', '2023-11-01T03:00Z'],
] as const)('%s: %s', (timeZone, _name, unit, from, until) => expectWindow(calendar(unit, { timeZone }), from, until));

test('a week may start on Sunday', () =>
  expectWindow(
    calendar('week', { timeZone: 'America/New_York', weekStartsOn: 'sunday' }),
    '2026-03-08T05:00Z',
    '2026-03-15T04:00Z',
  ));

test('by default a week starts on Monday in UTC', () =>
  expectWindow(calendar('week'), '2026-03-09T00:00Z', '2026-03-16T00:00Z'));

test("a day does not come back when the clocks do, as St John's did from 00:01 to 23:01", () =>
  expectWindow(calendar('day', { timeZone: 'America/St_Johns' }), '2010-11-07T02:30Z', '2010-11-08T03:30Z'));
