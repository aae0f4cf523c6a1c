import { calendar, stream, tumbling } from 'serverless-stream-join';
import { describeWithShared, sharedPath } from '../support/shared-data';
import { asOfFiguresOf, FIGURES, fingerprintOf } from './new-york-figures';
import { runOnFiles } from './run-on-files';

const DATA = 'data/nycflights13';
const DEPARTURES = sharedPath(`${DATA}/departures-jan.jsonl`);
const WEATHER = sharedPath(`${DATA}/weather-jan.jsonl`);

const departures = stream<{ id: number; origin: string; departedAt: number }>('departures', {
  timestamp: (d) => d.departedAt,
});
const weather = stream<{ origin: string; observedAt: number }>('weather', { timestamp: (w) => w.observedAt });
const airport = ({ origin }: { origin: string }) => origin;
const sameHour = departures.join(weather).where(airport).equalTo(airport).window(tumbling('1h'));
const hourBefore = departures.keyBy(airport).intervalJoin(weather.keyBy(airport)).between('-1h', 0);

describeWithShared(DATA, "New York's departures and weather in January 2013", () => {
  test.each([
    ['pairs in the same hour', 26_443, sameHour],
    ['departures with no weather in the same hour', 40, sameHour.anti()],
    ['pairs with the weather of the hour before', 27_029, hourBefore],
    ['departures with no weather in the hour before', 39, hourBefore.anti()],
  ])('%s: %i', async (_name, results, step) => {
    const { values, refused } = await runOnFiles(step.apply(airport), DEPARTURES, WEATHER);
    expect([values.length, refused]).toEqual([results, []]);
  });

  // The command's own test has every departure. A tenth of them keeps these quick.
  test.each(FIGURES.asOfEveryTenth)("an as-of join with $options equals pandas' merge_asof", async (figures) => {
    const { options, ...expected } = figures;
    const join = departures
      .filter(({ id }) => id % 10 === 0)
      .keyBy(airport)
      .asOfJoin(weather.keyBy(airport), options)
      .leftOuter()
      .apply(({ id }, hour) => (hour ? `${id} ${hour.origin} ${hour.observedAt}` : `${id} none`));
    const { values, refused } = await runOnFiles(join, DEPARTURES, WEATHER);
    expect([asOfFiguresOf(values), refused]).toEqual([expected, []]);
  });

  test.each(FIGURES.januaryBy)('each $unit has the bounds and counts that zoneinfo gives', async (expected) => {
    const { unit } = expected;
    const join = departures
      .coGroup(weather)
      .where(airport)
      .equalTo(airport)
      .window(calendar(unit, { timeZone: 'America/New_York' }))
      .apply((flights, hours, { key, window }) =>
        [key, window.start, window.end, flights.length, hours.length].join(' '),
      );
    const { values } = await runOnFiles(join, DEPARTURES, WEATHER);
    expect({ unit, windows: values.length, fingerprint: fingerprintOf(values) }).toEqual(expected);
  });
});
