import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import example from '../../examples/orders-and-payments/join';
import { admit } from '../../lib/engine/ingest/admit';
import { LiveWatermark } from '../../lib/files/live/live-watermark';
import { rowMessage } from '../../lib/local/run';
import { BEGINNING_OF_TIME } from '../../lib/rules/time/instant';
import { fromJsonLines, scratchFolder, startCli } from '../support/cli';

const IMPORT = "import { stream, tumbling } from 'serverless-stream-join';";
const cwd = scratchFolder({
  'words.ts': `${IMPORT} const first = (line: string) => line.split(' ')[0];
    export default stream<string>('a').join(stream<string>('b')).where(first).equalTo(first)
      .window(tumbling('5s')).apply((left, right) => left + ' + ' + right);`,
  'timed.ts': `${IMPORT} const timed = (name: string) => stream<any>(name, { timestamp: (row) => row.at });
    export default timed('a').join(timed('b')).where((row) => row.key).equalTo((row) => row.key)
      .window(tumbling('10s')).apply((left, right) => [left.at, right.at]);`,
  'right.csv': 'key,at\nx,61000\nx,2000\n',
});
const values = (stdout: string): unknown[] => fromJsonLines(stdout).map(({ value }) => value);

/** A server such as `nc -l`, for one client. */
async function serve(): Promise<{ address: string; client: Promise<net.Socket> }> {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = once(server, 'connection').then(([socket]) => (server.close(), socket as net.Socket));
  return { address: `tcp://127.0.0.1:${(server.address() as net.AddressInfo).port}`, client };
}

test.concurrent('two sockets fed by hand give the pairs of a five-second window', async () => {
  const servers = await Promise.all([serve(), serve()]);
  const cli = startCli(['run', 'words.ts', '--left', servers[0].address, '--right', servers[1].address], { cwd });
  const [left, right] = await Promise.all([servers[0].client, servers[1].client]);
  // Lines sent near a window's end could fall on both sides of it.
  if (Date.now() % 5000 > 2000) await sleep(5050 - (Date.now() % 5000));
  left.write('red apple\r\nred cherry\nblue sky\n');
  right.write('red car\n');
  await cli.waitFor('stdout', /cherry.*\n/);
  right.end('blue bus');
  left.end();
  const { code, stdout } = await cli.exited;
  expect(values(stdout)).toEqual(['red apple + red car', 'red cherry + red car']);
  expect(code).toBe(0);
});

test.concurrent(
  'with no server it listens, for one sender after another, until Ctrl-C closes the windows',
  async () => {
    const cli = startCli(['run', 'timed.ts', '--left', 'tcp://127.0.0.1:0', '--right', 'right.csv'], { cwd });
    const [, port] = await cli.waitFor('stderr', /listening on tcp:\/\/127.0.0.1:(\d+)/);
    const send = (text: string) => once(net.connect(Number(port), '127.0.0.1').end(text).resume(), 'close');
    await send('{"key":"x","at":1000}');
    await send('{"key":"x","at":60000}\n');
    await cli.waitFor('stdout', /\n/);
    await send('{"key":"x","at":3000}\n');
    await cli.waitFor('stderr', /is late/);
    cli.child.kill('SIGINT');
    const { code, stdout, stderr } = await cli.exited;
    expect(values(stdout)).toEqual([
      [1000, 2000],
      [60_000, 61_000],
    ]);
    expect(stderr).toContain('2 results, 1 late, 0 rejected');
    expect(code).toBe(130);
  },
);

test.concurrent('a pipe that stays open is live, also as CSV', async () => {
  const cli = startCli(['run', 'timed.ts', '--left', '-', '--right', 'right.csv'], { cwd });
  cli.child.stdin.write('key,at\nx,1000\n"x",60000\n');
  expect(values((await cli.waitFor('stdout', /.*\n/))[0])).toEqual([[1000, 2000]]);
  cli.child.stdin.end();
  expect(await cli.exited).toMatchObject({ code: 0, stderr: expect.stringMatching(/is live[^]*2 results/) });
});

test('silence moves event time by the clock after idleAfter, and a file holds it back until its end', async () => {
  const [sentAt, placedAt] = [Date.UTC(2026, 0, 1), Date.UTC(2025, 0, 1)];
  const watermark = new LiveWatermark(example);
  watermark.phases.left = 'live';
  watermark.saw('left', await admit(example, 'left', [rowMessage(1, JSON.stringify({ id: 'a', placedAt }), sentAt)]));
  expect(watermark.at(sentAt + 1)).toBe(BEGINNING_OF_TIME);
  watermark.phases.right = 'ended';
  expect(watermark.at(sentAt + 60_000)).toBe(placedAt - 5001);
  expect(watermark.at(sentAt + 70_000)).toBe(placedAt + 4999);
});
