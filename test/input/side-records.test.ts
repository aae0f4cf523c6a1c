import { session, stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { admit } from '../../lib/engine/ingest/admit';
import { LocalJoin } from '../../lib/local/local-join';
import { countElements } from '../../lib/state/census';
import { unpack } from '../../lib/state/format';
import { NOW } from '../joins/play';
import { AT, sns } from './aws-events';
import { bodyOf, everyElementOf, outcomeOf } from './drive';

const timed = { timestamp: (e) => e.at };
const key = (e) => e.key;

async function lateRecordsOf(join, body: unknown, watermark = NOW) {
  const driver = await testDriver(join, { now: NOW });
  await driver.watermark(watermark);
  await driver.sendBody('left', bodyOf(body));
  await driver.end();
  return driver.late;
}

test("a rejected record has decode's output, and the message too", async () => {
  const join = everyElementOf(stream('rows', { decode: () => ({ at: 1 }) }));
  expect((await outcomeOf(join, 'k,1')).rejected).toMatchObject([{ body: '{"at":1}', sent: 'k,1' }]);
});

test('a record whose body is what was sent has nothing more', async () => {
  const join = everyElementOf(stream('rows', timed));
  const records = [...(await outcomeOf(join, [{}, {}])).rejected, ...(await lateRecordsOf(join, { key: 1, at: AT }))];
  expect(records.map(({ sent, sentWith }) => sent ?? sentWith)).toEqual([undefined, undefined, undefined]);
});

describe.each([
  ['decode', stream('rows', { ...timed, decode: (text) => ({ key: text, at: AT }) }), 'k'],
  ['an envelope', stream('rows', timed), bodyOf(sns({ key: 'k', at: AT }))],
  ['map', stream('rows', timed).map(({ key, at }) => ({ key, at })), bodyOf({ key: 'k', at: AT, note: 'more' })],
])('a late record keeps the message behind %s', (_name, rows, sent) => {
  const windowed = (windows) => rows.join(rows).where(key).equalTo(key).window(windows);
  test.each([
    ['a window', windowed(tumbling('1m'))],
    ['a session', windowed(session('1m'))],
    ['an interval', rows.keyBy(key).intervalJoin(rows.keyBy(key)).between(0, 1)],
  ])('in %s join', async (_kind, step) => {
    expect(await lateRecordsOf(step.apply(key), sent)).toMatchObject([{ body: bodyOf({ key: 'k', at: AT }), sent }]);
  });
});

test('a large message is in one record of each queue, in parts if need be, and the others name that one', async () => {
  const decode = () => Array.from({ length: 6 }, (_, n) => ({ key: n % 2 ? n : null, at: AT }));
  const sent = '"é'.repeat(300_000);
  const driver = await testDriver(everyElementOf(stream('rows', { ...timed, decode })), { now: NOW });
  await driver.watermark(NOW);
  await driver.sendBody('left', sent);
  for (const records of [driver.late, driver.rejected]) {
    const holder = records.find((record) => record.sent !== undefined);
    expect([holder.sent === sent, JSON.parse(holder.body).at]).toEqual([true, AT]);
    expect(records.filter((record) => record !== holder).map((record) => record.sent ?? record.sentWith)).toEqual([
      holder.id,
      holder.id,
    ]);
  }
});

describe('a timestamp that seems misread', () => {
  const join = everyElementOf(stream('rows', timed));

  test.each([
    [20260302, 'If its digits spell a date'],
    ['0001-01-01T00:00:00Z', 'a time that was never set'],
    [AT / 1000, "set timestampUnit: 's'"],
  ])('%p earns a warning, and its late record the same advice', async (at, advice) => {
    expect((await outcomeOf(join, { key: 1, at }, { key: 2, at })).warnings).toEqual([expect.stringContaining(advice)]);
    const [{ reason }] = await lateRecordsOf(join, { key: 1, at });
    expect(reason).toContain(advice);
    expect(reason).not.toContain('outOfOrderness');
  });

  test('is told from one that is only out of order', async () => {
    expect((await outcomeOf(join, { key: 1, at: AT }, { key: 1, at: 5 })).warnings).toEqual([]);
    expect((await lateRecordsOf(join, { key: 1, at: AT }))[0].reason).toContain('raise outOfOrderness');
  });

  test('is rejected with its cause if it lies ahead', async () => {
    expect((await outcomeOf(join, { key: 1, at: 20251231100000 })).reasons[0]).toContain('If its digits spell a date');
  });

  test("earns a warning as the driver's clock or watermark too", async () => {
    const driver = await testDriver(join, { now: NOW / 1000 });
    await driver.watermark(AT / 1000);
    expect(driver.warnings).toEqual([
      expect.stringMatching(/now.*seconds/),
      expect.stringMatching(/watermark.*seconds/),
    ]);
  });
});

test('the table keeps a message only while a firing may yet find its element late', async () => {
  const rows = stream('rows', timed).map(({ key, at }) => ({ key, at }));
  const join = rows.join(rows).where(key).equalTo(key).window(session('1m')).apply(key);
  const outputs = { results() {}, late() {}, rejected() {} };
  const local = new LocalJoin(join, { now: NOW, outputs, defersWork: true });
  const holders = () =>
    [...local.store.items()].filter(
      ({ pk, data }) => !pk.startsWith('seen') && data && unpack(data).includes('dropped'),
    );
  await local.advanceTo(AT);
  const messages = [AT - 1, AT + 1].map((at) => ({
    messageId: `${at}`,
    sentAt: NOW,
    body: bodyOf({ key: 1, at, dropped: 1 }),
  }));
  await local.ingest('left', await admit(join, 'left', messages));
  expect(holders()).toMatchObject([{ pk: expect.stringMatching(/^inbox/) }]);
  await local.advanceTo(AT + 2);
  expect([holders(), countElements(local.store.items())]).toEqual([[], 2]);
});
