import { type Join, stream, tumbling } from '../../lib';
import { awsPorts } from '../../lib/aws/deployment';
import { HOUR } from '../../lib/common/duration';
import type { RejectedRecord } from '../../lib/engine/contracts/records';
import { createEngine } from '../../lib/engine/engine';
import { admit } from '../../lib/engine/ingest/admit';
import { sideRecordBodies } from '../../lib/engine/output/side-records';
import { tick } from '../../lib/engine/tick/tick';
import { work } from '../../lib/engine/work';
import { memoryQueue } from '../../lib/local/memory-queue';
import { Table } from '../../lib/state/table';
import { fail, harness, NOW } from '../engine/harness';
import { joinFile, streamjoin } from '../operate/support/in-process';
import { stackOf } from '../operate/support/stacks';
import { depthOf, visible } from '../operate/support/staged-join';
import { clients, createDeployment, type DeploymentOptions, drain, send } from '../support/emulators';
import type { Event } from '../support/join-spec';
import { KINDS, settingsOf, stepOf } from './kinds';

const [LEFT, RIGHT] = ['l', 'r'].map((id) => ({ id, key: 'k', ts: NOW + 1 }));
const describeCall = (...all: unknown[]) =>
  JSON.stringify(all, (name, value) => (name === 'padding' ? value.length : value));

async function played(join: Join, settings = {}, left: Event = LEFT) {
  const local = harness(join, settings);
  await local.send('left', [{ ...left }]);
  await local.send('right', [RIGHT]);
  await local.local.advanceTo(NOW + HOUR);
  return local;
}

/** The state of a local run, and these records, in the emulators. */
async function deployed({ local }: Awaited<ReturnType<typeof played>>, records: object[], options?: DeploymentOptions) {
  const deployment = await createDeployment(options);
  const ports = awsPorts(deployment, clients());
  await new Table(ports.store, ports.clock.sleep).putAll([...local.store.items()]);
  for (const record of records)
    for (const body of sideRecordBodies(record as RejectedRecord)) await send(deployment.rejectedQueue, [body]);
  return {
    ...deployment,
    redrive: (...flags: string[]) => streamjoin('redrive', stackOf(deployment), ...flags),
    /** Resolves to the results of one tick, and the work that it asks for, with this join deployed. */
    async tickWith(join: Join) {
      const asked: string[] = [];
      const engine = createEngine(
        join,
        { ...ports, work: memoryQueue(({ body }) => asked.push(body)) },
        local.engine.settings,
      );
      await tick(engine);
      for (const message of asked.map((body) => JSON.parse(body)))
        if (message.type === 'fire') await work(engine, message, Date.now() + HOUR);
      return drain(deployment.resultsQueue);
    },
  };
}

const coGroup = () => {
  const [left, right] = ['left', 'right'].map((name) => stream<Event>(name, { timestamp: ({ ts }) => ts }));
  return left
    .coGroup(right)
    .where(({ key }) => key)
    .equalTo(({ key }) => key)
    .window(tumbling('10s'));
};
const asReleased = (record: object) => ({ ...record, call: undefined });
const withIds = { id: (event: Event) => event.id };

test.concurrent.each([
  ...KINDS.map((kind) => [kind, stepOf(kind), settingsOf(kind), LEFT, false] as const),
  ['coGroup in several parts', coGroup(), {}, { ...LEFT, padding: '"'.repeat(300_000) }, false],
  ['coGroup of release 0.1', coGroup(), {}, LEFT, true],
  ['window of release 0.1', stepOf('window', undefined, withIds), {}, LEFT, true],
  ['interval of release 0.1', stepOf('per-key interval', undefined, withIds), { packedUpToMs: 0 }, LEFT, true],
] as const)(
  'a rejected call is rerun by the corrected function, under its own id: %s',
  async (_name, step, settings, left, isOld) => {
    const corrected = step.apply(describeCall);
    const { results } = await played(corrected, settings, left);
    const broken = await played(step.apply(fail), settings, left);
    const records = broken.rejected.map((record) => (isOld ? asReleased(record) : record));
    const { redrive, tickWith, rejectedQueue } = await deployed(broken, [...records, ...records]);

    expect(await redrive()).toMatchObject({ code: 0, stderr: expect.stringContaining('Handed back 1 call') });
    expect(results).toHaveLength(1);
    expect(await tickWith(corrected)).toEqual(results);
    expect(await depthOf(rejectedQueue)).toEqual(visible(0));
  },
);

test.concurrent('a dry run reruns nothing, and a call that still fails returns as it was', async () => {
  const join = stepOf('window').apply(fail);
  const broken = await played(join);
  const { redrive, tickWith, rejectedQueue } = await deployed(broken, broken.rejected);
  expect((await redrive('--dry-run')).stderr).toContain('Would rerun 1 call');
  expect(await tickWith(stepOf('window').apply(describeCall))).toEqual([]);
  await redrive();
  expect(await tickWith(join)).toEqual([]);
  expect(await drain(rejectedQueue)).toEqual(broken.rejected);
});

test.concurrent('what cannot be rerun stays, with the reason', async () => {
  const broken = await played(stepOf('window').apply(fail));
  const [record] = broken.rejected as unknown as RejectedRecord[];
  const { redrive, rejectedQueue } = await deployed(broken, [
    asReleased(record!),
    { ...record, id: 'another' },
    { ...asReleased(record!), id: 'refused', reason: 'The results queue refused this result: no' },
  ]);
  const { code, stderr } = await redrive();
  for (const reason of ['from a release that did not record the call', 'and damaged', 'and not a call'])
    expect(stderr).toContain(`Left 1: of stage 'join', ${reason}`);
  expect([code, await depthOf(rejectedQueue)]).toEqual([2, visible(3)]);
});

test.concurrent.each([
  ['packed interval', 2],
  ['window', 1],
  ['session', 1],
  ['as-of', 3],
] as const)('a dry run counts the elements that would now be late: %s', async (kind, late) => {
  const join = stepOf(kind).apply(describeCall);
  const run = await played(join);
  await run.local.advanceTo(NOW + HOUR + 5000);
  const [old, ...others] = [0, HOUR + 4000, HOUR + 5000, 2 * HOUR].map((ms) => ({ id: 'x', n: 7, ts: NOW + ms }));
  const message = { messageId: 'm', sentAt: Date.now(), body: JSON.stringify(old) };
  const { redrive, leftDeadLetterQueue } = await deployed(run, (await admit(join, 'left', [message]))[0]!.rejected!);
  await send(leftDeadLetterQueue, [others]);
  expect((await redrive('--dry-run')).stderr).toContain(
    `${late} of 4 elements would now be late.\n  That is an estimate`,
  );
});

test.concurrent("with the join's file the count is exact", async () => {
  const { redrive, leftDeadLetterQueue } = await deployed(await played(stepOf('window').apply(fail)), []);
  await send(leftDeadLetterQueue, [{ key: 'k', ts: NOW, due: NOW + HOUR + 1 }]);
  expect((await redrive('--dry-run')).stderr).toContain('0 of 1 element would now be late.');
  const { stderr } = await redrive('--dry-run', '--entry', joinFile(stepOf('window').apply(fail)));
  expect(stderr).toContain('1 of 1 element would now be late.\nThis was a dry run');
});

test.concurrent('a FIFO dead letter is reported to have lost its send time', async () => {
  const run = await played(stepOf('window', undefined, { timestamp: undefined }).apply(describeCall));
  const { redrive, leftDeadLetterQueue } = await deployed(run, [], { fifoInputs: true });
  await send(leftDeadLetterQueue, [LEFT]);
  expect((await redrive()).stderr).toMatch(/1 message lost the first send time.*on processing time/);
});
