import fc from 'fast-check';
import { asOfFiguresOf, FIGURES, fingerprintOf } from '../joins/new-york-figures';
import { fromJsonLines, runCli, scratchFolder } from '../support/cli';
import { describeWithShared, sharedLines, sharedPath } from '../support/shared-data';

const DEPARTURES = 'data/nycflights13/departures-jan.jsonl';
const WEATHER = 'data/nycflights13/weather-jan.jsonl';
const YEAR_OF_WEATHER = 'data/nycflights13/weather.csv';

const STREAMS = `import { calendar, stream, tumbling } from 'serverless-stream-join';
  const departures = stream('departures', { timestamp: (row) => row.departedAt });
  const weather = stream('weather', { timestamp: (row) => row.observedAt ?? row.time_hour });
  const origin = (row) => row.origin;
  const pair = (flight, hour, context) => [flight.id, context.rightTimestamp, hour.tempF ?? hour.temp].join();`;

function shuffled(file: string): string {
  const lines = sharedLines(file);
  const ranks = fc.sample(fc.noBias(fc.integer()), { seed: 1, numRuns: lines.length });
  return [...lines.keys()]
    .sort((a, b) => ranks[a]! - ranks[b]!)
    .map((at) => lines[at])
    .join('\n');
}

describeWithShared(DEPARTURES, "New York's departures and weather", () => {
  const cwd = scratchFolder({
    'tumbling.mjs': `${STREAMS} export default departures.join(weather).where(origin).equalTo(origin)
      .window(tumbling('1h')).apply(pair);`,
    'interval.mjs': `${STREAMS} export default departures.keyBy(origin).intervalJoin(weather.keyBy(origin))
      .between('-1h', 0).apply(pair);`,
    'as-of.mjs': `${STREAMS} export default departures.keyBy(origin).asOfJoin(weather.keyBy(origin)).leftOuter()
      .apply(({ id }, hour) => (hour ? [id, hour.origin, hour.observedAt] : [id, 'none']).join(' '));`,
    'calendar.mjs': `${STREAMS} export default departures.coGroup(weather).where(origin).equalTo(origin)
      .window(calendar('day', { timeZone: 'America/New_York' }))
      .apply((flights, hours, { key, window }) =>
        [key, window.start, window.end, flights.length, hours.length].join(' '));`,
    departures: shuffled(DEPARTURES),
    weather: shuffled(WEATHER),
  });

  async function values(join: string, left: string, right: string): Promise<unknown[]> {
    const { code, stdout } = await runCli(['run', join, '--left', left, '--right', right], { cwd });
    expect(code).toBe(0);
    return fromJsonLines(stdout)
      .map(({ value }) => value)
      .sort();
  }

  test.each([
    ['tumbling.mjs', 26_443],
    ['interval.mjs', 27_029],
  ])('%s gives %d pairs, the same from shuffled files as from the published CSV', async (join, count) => {
    const [fromShuffled, fromCsv] = await Promise.all([
      values(join, 'departures', 'weather'),
      values(join, sharedPath(DEPARTURES), sharedPath(YEAR_OF_WEATHER)),
    ]);
    expect(fromShuffled).toHaveLength(count);
    expect(fromCsv).toEqual(fromShuffled);
  });

  test("each departure gets the latest weather that pandas' merge_asof gives it, from shuffled files", async () => {
    const figures = asOfFiguresOf(await values('as-of.mjs', 'departures', 'weather'));
    expect({ options: {}, ...figures }).toEqual(FIGURES.latestWeather);
  });

  test('each New York day of 2013 has the bounds and counts that zoneinfo gives', async () => {
    const lines = await values('calendar.mjs', 'departures', sharedPath(YEAR_OF_WEATHER));
    expect({ unit: 'day', windows: lines.length, fingerprint: fingerprintOf(lines) }).toEqual(FIGURES.daysOfYear);
  });
});
