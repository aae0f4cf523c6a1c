import path from 'node:path';
import { writeEvents } from '../../bench/files';
import { joinFile, JOINS } from '../../bench/joins';
import { workload } from '../../bench/workload';
import { MINUTE } from '../../lib/common/duration';
import { monthlyBill } from '../../lib/cost/bill';
import { ceilingOf } from '../../lib/cost/ceiling';
import { withDefaults } from '../../lib/cost/cost-props';
import { noUsage } from '../../lib/cost/meter';
import { MeteredDeployment } from '../../lib/cost/metered-deployment';
import { MONTH_SECONDS } from '../../lib/cost/prices';
import { runCli, scratchFolder } from '../support/cli';

const sample = writeEvents(scratchFolder(), 'tumbling', 4000, 1, false);
const cost = (...flags: string[]) =>
  runCli(['cost', joinFile('tumbling'), '--left', sample.left, '--right', sample.right, ...flags]);

test('the estimate from a sample is close to a metered run of the same traffic', async () => {
  const estimate = JSON.parse((await cost('--rate', '1', '--json')).stdout);
  const metered = new MeteredDeployment(JOINS.tumbling, workload('tumbling', 1), { rate: 1 });
  await metered.measure(3 * MINUTE);
  const measured = await metered.measure(20 * MINUTE);
  const dollarsPerMonth = monthlyBill(measured);
  expect(estimate.resultsPerEvent).toBeCloseTo(measured.results / measured.events, 1);
  for (const service of ['dynamodb', 'sqs', 'cloudwatch']) {
    expect(Math.abs(estimate.dollarsPerMonth[service] / dollarsPerMonth[service] - 1)).toBeLessThan(0.15);
  }
});

test("it prints each service beside managed Flink's floor", async () => {
  const { code, stdout } = await cost('--rate', '0');
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /modelled[^]*DynamoDB[^]*SQS[^]*Lambda[^]*CloudWatch[^]*Total +\$1\.\d\d[^]*Managed Flink +\$165\.60/,
  );
});

test('a bad rate and an empty sample are named', async () => {
  expect(await cost('--rate', 'fast')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Give events a second'),
  });
  const empty = path.join(scratchFolder({ 'empty.jsonl': '' }), 'empty.jsonl');
  expect(await cost('--rate', '1', '--right', empty)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('empty.jsonl has no usable rows'),
  });
});

test('flags that no deployment could have are refused', async () => {
  const refusal = async (...flags: string[]) => {
    const { code, stderr } = await cost('--rate', '1', ...flags);
    return code === 1 && stderr;
  };
  expect(await refusal('--tick-interval', '1500ms')).toContain('from 1s to 1m');
  expect(await refusal('--fifo-inputs', '--batch-size', '100')).toContain('Leave out --batch-size');
  expect(await refusal('--packed-up-to', '1d', '--settling-period', '0.5m')).toContain(
    'is 30s, too short for a batching window of 10s. Give at least 40s, or --batching-window 0',
  );
});

test('the ceiling is the first limit that more of the same traffic would reach', () => {
  const ceiling = (writeUnits: number, busiest: number, calls: number, props = {}) => {
    const load = {
      ingest: { seconds: 0, calls: 0 },
      watermark: { seconds: 0, calls },
      partitions: new Map([['buffer#0', { readUnits: 0, writeUnits: busiest }]]),
    };
    const { eventsPerSecond, setBy } = ceilingOf(
      { usage: { ...noUsage(), writeUnits }, events: 1000, load },
      withDefaults(props),
    );
    return `${eventsPerSecond} ${setBy}`;
  };
  expect(ceiling(140, 35, 50)).toMatch(/^10000 .*polls/);
  expect(ceiling(2000, 10, 50)).toMatch(/^2000 a new table/);
  expect(ceiling(1600, 500, 50)).toMatch(/^2000 .*partition/);
  expect(ceiling(1400, 35, 1000)).toMatch(/^1200 the firings/);
  expect(ceiling(1400, 35, 1000, { keyGroups: 8 })).toMatch(/^2300 the firings/);
});

test('a bill is usage times the price list, plus what is always there', () => {
  const usage = {
    ...noUsage(),
    writeUnits: 8e6,
    readUnits: 8e6,
    standardRequests: 1e6,
    fifoRequests: 2e6,
    waitingGigabyteSeconds: 3e5,
  };
  const bill = monthlyBill({
    usage,
    seconds: MONTH_SECONDS,
    events: 0,
    results: 0,
    late: 0,
    meanBatch: 0,
    liveBytes: 2 ** 31,
  });
  expect(bill.dynamodb).toBeCloseTo(5 + 1 + 0.9);
  expect(bill.sqs).toBeCloseTo(0.4 + 1 + 0.78);
  expect(bill.lambda).toBeCloseTo(4);
  expect(bill.cloudwatch).toBeCloseTo(0.3 + 0.5);
});
