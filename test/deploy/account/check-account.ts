import assert from 'node:assert/strict';
import { SECOND } from '../../../lib/common/duration';
import { bruteForce } from '../../support/brute-force';
import { type JoinSpec, lineOf } from '../../support/join-spec';
import { JOINS } from '../app/measured/joins';
import { type CdkApp, joinsIn } from '../support/cdk-app';
import { check } from '../support/script';
import type { Account } from './caller';
import { type Observed, printBeside } from './figures';
import { MeasuredJoin } from './measured-join';
import { modelled } from './model';
import { withTemporaryStack } from './temporary-stack';
import { seededTraffic, type TrafficOptions, WINDOW_MS } from './traffic';

type Name = keyof typeof JOINS;

const WITHIN = { lower: 0, upper: 10 * SECOND };
/** What each of the app's joins means, for the brute-force count. */
const SPECS: Record<Name, JoinSpec> = {
  Tumbling: { type: 'inner', window: { kind: 'tumbling', size: WINDOW_MS } },
  Interval: { type: 'inner', interval: WITHIN },
  Anti: { type: 'anti', interval: WITHIN },
};
const NAMES = Object.keys(SPECS) as Name[];

async function checkJoin(join: MeasuredJoin, options: TrafficOptions, start: number, model: Observed): Promise<void> {
  const { name, lateQueue, rejectedQueue } = join.deployment;
  const traffic = seededTraffic(options, start);
  const expected = bruteForce(SPECS[name as Name], traffic.flat());
  await check(`${name} gives the ${expected.length} results of a brute-force count`, async () => {
    assert.ok(expected.length > 0, 'This traffic has no results. Raise --rate or --seconds.');
    await join.send(traffic, start);
    await join.finish(start);
    printBeside(name, join.observed, model);
    assert.ok(join.observed.batches.length > 0 && join.observed.writeUnits > 0, 'The logs gave no figures.');
    const setAside = (await Promise.all([join.drain(lateQueue), join.drain(rejectedQueue)])).flat();
    assert.equal(setAside.length, 0, `${setAside.length} elements were late or rejected, such as ${setAside[0]?.Body}`);
    assert.deepEqual([...join.observed.results.values()].map(({ result }) => lineOf(result)).sort(), expected);
  });
}

/** Deploys joins with default props, checks their results, and prints their figures beside the model's. */
export async function checkAccount(app: CdkApp, account: Account, options: TrafficOptions): Promise<void> {
  // First, since it keeps the process too busy to send on time or to answer Ctrl-C.
  const models = new Map<string, Observed>();
  for (const name of NAMES) models.set(name, await modelled(JOINS[name], options));

  await withTemporaryStack(app, account, NAMES, async (outputs, stopped) => {
    const deployments = joinsIn(outputs);
    const start = Math.ceil(Date.now() / WINDOW_MS) * WINDOW_MS;
    console.log(
      `Sending each join ${options.rate} events a second for ${options.seconds} s, with seed ${options.seed}`,
    );
    const checks = NAMES.map((name) => {
      const join = new MeasuredJoin(deployments[name]!, outputs[`${name}Logs`]!.split(' '), account.region, stopped);
      return checkJoin(join, options, start, models.get(name)!);
    });
    await Promise.all(checks);
  });
}
