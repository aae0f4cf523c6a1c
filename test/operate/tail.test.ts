import { sideRecordBodies } from '../../lib/engine/output/side-records';
import { fromJsonLines } from '../support/cli';
import { createDeployment, type DeploymentOptions, send } from '../support/emulators';
import { streamjoin } from './support/in-process';
import { addRedrivePolicy } from './support/redrive-policy';
import { stackOf } from './support/stacks';
import { depthOf, visible } from './support/staged-join';

const results = Array.from({ length: 23 }, (_, n) => ({ id: `${n}`, value: n }));

async function withResults(options: DeploymentOptions, values: readonly unknown[] = results) {
  const deployment = await createDeployment(options);
  await send(deployment.resultsQueue, values);
  const tail = (...flags: string[]) => streamjoin('tail', stackOf(deployment), '--until-empty', ...flags);
  return { ...deployment, tail };
}

test.concurrent('by default it prints all, says that it removes nothing, and gives all back', async () => {
  const { tail, resultsQueue } = await withResults({ fifoResults: false });
  const { stdout, stderr } = await tail();
  expect(fromJsonLines(stdout)).toEqual(results);
  expect(stderr).toContain('without removing anything');
  expect(await depthOf(resultsQueue)).toEqual(visible(23));
});

test.concurrent('says what a FIFO group hides, and shows it with --remove', async () => {
  const { tail, resultsQueue } = await withResults({});
  const { stderr } = await tail();
  expect(stderr).toContain('blocks its group');
  expect(stderr).toContain('Not shown: about 22 messages');
  const removing = await tail('--remove');
  expect(fromJsonLines(removing.stdout)).toEqual(results);
  expect(removing.stderr).toContain('removing each record once its line is written');
  expect(await depthOf(resultsQueue)).toEqual(visible(0));
});

test.concurrent('with a limit it removes only what it printed', async () => {
  const { tail, resultsQueue } = await withResults({ fifoResults: false });
  expect(fromJsonLines((await tail('--remove', '--limit', '13')).stdout)).toHaveLength(13);
  expect(await depthOf(resultsQueue)).toEqual(visible(10));
});

test.concurrent('each line is JSON that means what was sent', async () => {
  const { tail } = await withResults({ fifoResults: false }, ['{\n"n": 12345678901234567890}', 'text\nof \u009b']);
  expect((await tail()).stdout).toBe('{ "n": 12345678901234567890}\n"text\\nof \\u009b"\n');
});

test.concurrent('puts split records together, once, and leaves one with a part missing', async () => {
  const { tail, lateQueue } = await withResults({}, []);
  const record = { id: 'whole', reason: 'late', body: '"'.repeat(600_000) };
  const parts = sideRecordBodies(record);
  await send(lateQueue, [
    parts[0],
    ...parts.toReversed(),
    ...parts.slice(1),
    sideRecordBodies({ ...record, id: 'cut' })[0],
  ]);
  const { stdout, stderr } = await tail('--queue', 'late', '--remove');
  expect(fromJsonLines(stdout)).toEqual([record]);
  expect(stderr).toContain('1 split record with parts missing');
  expect(await depthOf(lateQueue)).toEqual(visible(1));
});

test.concurrent('does not look at a queue whose receives count', async () => {
  const { tail, resultsQueue } = await withResults({ fifoResults: false });
  await addRedrivePolicy(resultsQueue);
  expect(await tail()).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('use up receives') });
  expect(fromJsonLines((await tail('--remove')).stdout)).toEqual(results);
});
