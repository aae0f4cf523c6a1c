import { rmSync } from 'node:fs';
import path from 'node:path';
import type { JoinResult } from 'serverless-stream-join';
import { bundleJoin } from '../../cdk/bundle';
import { drain } from '../support/emulators';
import { EmulatedJoin } from './support/emulated-join';
import { JOINS } from './support/killed-join';
import { END, reading } from './support/readings';
import { Sandboxes } from './support/sandboxes';

let bundle: string;
beforeAll(() => void (bundle = bundleJoin(path.join(__dirname, 'support', 'killed-join.ts'))));
afterAll(() => rmSync(path.join(bundle, '..', '..'), { recursive: true }));

async function loaded(kind: keyof typeof JOINS): Promise<EmulatedJoin> {
  const options = { visibilitySeconds: 2, settings: { settlingMs: 2500 }, batchSize: 10, fifoResults: false };
  const join = await EmulatedJoin.create(JOINS[kind], options);
  const readings = (side: string, stepSeconds: number) =>
    Array.from({ length: 40 }, (_, index) => reading(`key${index % 7}`, index * stepSeconds, `${side}${index}`));
  await join.send('left', readings('l', 7));
  await join.send('right', readings('r', 9));
  return join;
}

async function resultsOf(join: EmulatedJoin): Promise<Record<string, unknown>> {
  await join.runThrough(END);
  const results = await drain<JoinResult>(join.deployment.resultsQueue);
  return Object.fromEntries(results.map(({ id, value }) => [id, value]));
}

test.concurrent.each(['sliding', 'outer interval'] as const)(
  'processes killed in the middle of a %s join leave the results of an undisturbed run',
  async (kind) => {
    const [undisturbed, join] = [await loaded(kind), await loaded(kind)];
    const sandboxes = new Sandboxes(bundle, { ...join.environment, JOIN: kind }, join.lines);
    // Each number ends one invocation after that many calls: from before its hold or lease to after its sends.
    const deaths = { ingest: [1, 3, 4, 5], tick: [9], fire: [5, 7] };
    const killed = { ingest: 0, tick: 0, fire: 0 };
    join.invoke = async (role, event) => {
      const task = role !== 'watermark' ? 'ingest' : event.Records?.[0]!.body.includes('fire') ? 'fire' : 'tick';
      const dieAfterCalls = deaths[task].shift();
      // A tick from the queue would run these small firings itself. One from the schedule sends them to be killed.
      const given = task === 'tick' && deaths.fire.length > 0 ? {} : event;
      const response = await sandboxes.invoke({ role, event: given, timeoutMs: 1500, dieAfterCalls });
      if (!response) killed[task] += 1;
      return response;
    };

    const [expected, actual] = await Promise.all([resultsOf(undisturbed), resultsOf(join)]).finally(() =>
      sandboxes.stop(),
    );

    expect(Object.keys(expected).length).toBeGreaterThan(40);
    expect(actual).toEqual(expected);
    expect(killed.ingest).toBeGreaterThanOrEqual(3);
    expect(killed.fire).toBeGreaterThanOrEqual(1);
    expect(killed.tick).toBe(1);
    expect(await drain(join.deployment.lateQueue)).toEqual([]);
    expect((await join.leftovers()).elements).toBe(0);
    // The bundle's real output: nothing but structured lines, with the metrics inside them.
    expect(join.lines.filter(({ service }) => service !== 'streamjoin')).toEqual([]);
    expect(join.lines.find(({ message }) => message === 'tick')).toMatchObject({
      StalledSeconds: expect.any(Number),
      _aws: { CloudWatchMetrics: [{ Namespace: 'StreamJoin', Dimensions: [['service']] }] },
    });
  },
);
