import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { type JoinResult, stream } from 'serverless-stream-join';
import { sendElements } from 'serverless-stream-join/client';
import { EmulatedJoin } from '../aws/support/emulated-join';
import { streamjoin } from '../operate/support/in-process';
import { stackOf } from '../operate/support/stacks';
import { depthOf, visible } from '../operate/support/staged-join';
import { clients, drain, drainMessages } from '../support/emulators';
import { AT, eventBridge, kinesis } from './aws-events';
import { everyElementOf } from './drive';

/** Each left element meets one right element at once, so no watermark is needed. */
function joinOf(options, key = (e) => e.key) {
  const left = stream('left', { timestamp: () => AT, ...options });
  const right = stream('right', { timestamp: () => AT });
  return left
    .keyBy(key)
    .intervalJoin(right.keyBy((e) => e.key))
    .between('-1d', '1d')
    .apply((l) => l.name);
}

async function deployed(join) {
  const emulated = await EmulatedJoin.create(join);
  await sendElements(clients().sqs, emulated.deployment.rightQueue, [{ key: 'k' }]);
  await emulated.ingest('right');
  const results = async () => {
    await emulated.ingest('left');
    return (await drain<JoinResult>(emulated.deployment.resultsQueue)).map(({ value }) => value).sort();
  };
  /** Deploys the corrected join, and gives what `redrive` then adds. */
  const corrected = async (next) => {
    emulated.deploy(next);
    expect(await streamjoin('redrive', stackOf(emulated.deployment))).toMatchObject({ code: 0 });
    const added = await results();
    expect(await depthOf(emulated.deployment.rejectedQueue)).toEqual(visible(0));
    return added;
  };
  return { emulated, results, corrected };
}

const names = (body: string) => body.trim().split(',');
const rightly = (body: string) => names(body).map((name) => ({ key: 'k', name }));

test.concurrent.each([
  ['small', ''],
  ['large', ' '.repeat(5000)],
])('a corrected decoder recovers, from a %s message, just what was rejected', async (_size, padding) => {
  const misspelling = (body) => rightly(body).map(({ key, name }) => (name === 'b' ? { key, name } : { kye: key }));
  const { emulated, results, corrected } = await deployed(joinOf({ decode: misspelling }));
  await emulated.send('left', [`a,b,c${padding}`]);
  expect(await results()).toEqual(['b']);

  emulated.deploy(joinOf({ decode: rightly }));
  await streamjoin('redrive', stackOf(emulated.deployment), '--dry-run');
  expect(await drainMessages(emulated.deployment.leftQueue)).toEqual([]);
  expect(await corrected(joinOf({ decode: rightly }))).toEqual(['a', 'c']);
});

test.concurrent('a decoder that now cuts the message otherwise loses none of it', async () => {
  const { emulated, results, corrected } = await deployed(joinOf({ decode: () => [{}, { key: 'other' }] }));
  await emulated.send('left', ['a,b,c']);
  expect(await results()).toEqual([]);
  expect(await corrected(joinOf({ decode: rightly }))).toEqual(['a', 'b', 'c']);
});

test.concurrent("a resent element has its envelope's time and its message's attributes", async () => {
  const { emulated, results, corrected } = await deployed(joinOf({ timestamp: (e) => e.time }));
  const MessageAttributes = Object.fromEntries(
    Array.from({ length: 10 }, (_, n) => [`a${n}`, { DataType: 'String', StringValue: 'k' }]),
  );
  const MessageBody = JSON.stringify(eventBridge({ name: 'a' }));
  await clients().sqs.send(
    new SendMessageCommand({ QueueUrl: emulated.deployment.leftQueue, MessageBody, MessageAttributes }),
  );
  expect(await results()).toEqual([]);
  const next = joinOf({ timestamp: (_, { envelope, time }) => envelope && time }, (_, { attributes }) => attributes.a9);
  expect(await corrected(next)).toEqual(['a']);
});

test.concurrent('records that came several to a message are opened once the stream is told to', async () => {
  const { emulated, results, corrected } = await deployed(joinOf({}));
  await emulated.send('left', [[kinesis(rightly('a,b'), 1), kinesis(rightly('c'), 2)]]);
  expect(await results()).toEqual([]);
  expect(await corrected(joinOf({ envelope: 'kinesis' }))).toEqual(['a', 'b', 'c']);
});

test.concurrent('an ingest logs what was filtered, and each kind of warning once', async () => {
  const rows = stream('rows', { timestamp: (e) => e.at, id: () => 1 }).filter((e) => e.key);
  const emulated = await EmulatedJoin.create(everyElementOf(rows));
  const conflict = [{ key: 'k', at: AT }, { key: 'k', at: AT, more: 1 }, {}];
  for (const elements of [[{ key: 'k', at: AT / 1000 }], conflict, conflict]) {
    await sendElements(clients().sqs, emulated.deployment.leftQueue, elements);
    await emulated.ingest('left');
  }
  expect(emulated.lines.map(({ warning, filtered }) => [warning, filtered])).toEqual([
    [expect.stringContaining('timestampUnit'), undefined],
    [expect.stringContaining('only the first counts'), 1],
    [undefined, 1],
  ]);
});
