import path from 'node:path';
import { measureCost } from '../../bench/cost';
import { writeEvents } from '../../bench/files';
import { joinFile } from '../../bench/joins';
import { monthlyBill } from '../../lib/cost/bill';
import { noUsage } from '../../lib/cost/meter';
import { MONTH_SECONDS } from '../../lib/cost/prices';
import { runCli, scratchFolder } from '../support/cli';

const sample = writeEvents(scratchFolder(), 'tumbling', 4000, 1, false);
const cost = (...flags: string[]) =>
  runCli(['cost', joinFile('tumbling'), '--left', sample.left, '--right', sample.right, ...flags]);

test('the estimate from a sample is close to a metered run of the same traffic', async () => {
  const estimate = JSON.parse((await cost('--rate', '1', '--json')).stdout);
  const { dollarsPerMonth, resultsPerEvent } = await measureCost('tumbling', 1);
  expect(estimate.resultsPerEvent).toBeCloseTo(resultsPerEvent, 1);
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
