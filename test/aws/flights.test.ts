import { type JoinResult, stream, tumbling } from 'serverless-stream-join';
import { batches } from '../../lib/common/batching';
import { DAY, HOUR } from '../../lib/common/duration';
import { drain } from '../support/emulators';
import { describeWithShared, sharedLines } from '../support/shared-data';
import { EmulatedJoin } from './support/emulated-join';

type Departure = { id: number; origin: string; departedAt: number };
type Weather = { origin: string; observedAt: number };

const UNTIL = Date.parse('2013-01-04T00:00:00Z');
const waiting = { outOfOrderness: '7d', idleAfter: 'never' };
const departures = stream<Departure>('departures', { timestamp: (d) => d.departedAt, ...waiting });
const weather = stream<Weather>('weather', { timestamp: (w) => w.observedAt, ...waiting });
const origin = (element: { origin: string }) => element.origin;
const pair = (d: Departure, w: Weather) => `${d.id}@${w.observedAt}`;

const CASES = [
  {
    kind: 'tumbling',
    join: departures.join(weather).where(origin).equalTo(origin).window(tumbling('1h')).apply(pair),
    matches: (d: Departure, w: Weather) => Math.floor(d.departedAt / HOUR) === Math.floor(w.observedAt / HOUR),
  },
  {
    kind: 'interval',
    join: departures.keyBy(origin).intervalJoin(weather.keyBy(origin)).between('-1h', 0).apply(pair),
    matches: (d: Departure, w: Weather) => w.observedAt <= d.departedAt && w.observedAt >= d.departedAt - HOUR,
  },
];

const rows = <T>(file: string) => sharedLines(`data/nycflights13/${file}`).map((line) => JSON.parse(line) as T);

describeWithShared('data/nycflights13', 'three days of New York departures, through the emulators', () => {
  test.concurrent.each(CASES)('the $kind join gives the pairs of a direct count', async ({ join, matches }) => {
    const left = rows<Departure>('departures-jan.jsonl').filter((d) => d.departedAt < UNTIL);
    const right = rows<Weather>('weather-jan.jsonl').filter((w) => w.observedAt < UNTIL);
    const expected = left.flatMap((d) =>
      right.filter((w) => w.origin === d.origin && matches(d, w)).map((w) => pair(d, w)),
    );

    // Three keys are three FIFO groups, which the emulator would hand out three messages at a time.
    const emulated = await EmulatedJoin.create(join, { ingestsPerSide: 3, batchSize: 40, fifoResults: false });
    await Promise.all([emulated.send('left', batches(left, 5)), emulated.send('right', right.toReversed())]);
    await emulated.runThrough(UNTIL + DAY);

    const results = await drain<JoinResult<string>>(emulated.deployment.resultsQueue);
    const distinct = new Map(results.map(({ id, value }) => [id, value]));
    expect(expected.length).toBeGreaterThan(2000);
    expect([...distinct.values()].sort()).toEqual(expected.sort());
    expect((await emulated.leftovers()).elements).toBe(0);
  });
});
