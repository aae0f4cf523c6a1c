import { rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fromJsonLines, scratchFolder, startCli } from '../support/cli';
import { drain, receive, send } from '../support/emulators';
import { endpoint, event, HOUR } from './fixtures';

const joinFile = (size: string) => `
import { stream, tumbling } from 'serverless-stream-join';
import { label } from './label';
const side = (name: string) => stream<any>(name, { timestamp: (event) => event.at, outOfOrderness: 0, idleAfter: '100ms' });
const id = (event: any) => event.id;
export default side('orders').join(side('payments')).where(id).equalTo(id).window(tumbling('${size}')).apply((order) => label + order.id);
`;

const startDev = (cwd: string) =>
  startCli(['dev', 'join.ts', '--endpoint-url', endpoint.sqs, '--dynamodb-endpoint-url', endpoint.dynamodb], { cwd });

test('dev prints records, closes windows by the clock, follows edits, and tidies up at Ctrl-C', async () => {
  const cwd = scratchFolder({ 'join.ts': joinFile('100ms'), 'label.ts': "export const label = 'first ';" });
  const edit = (name: string, text: string) => writeFileSync(path.join(cwd, name), text);
  const { child, exited, waitFor } = startDev(cwd);
  const [, left, right, results] = await waitFor('stderr', /left +(\S+).*\nright +(\S+).*\nresults +(\S+)\n/);
  const sendPair = (id: string, afterMs: number) =>
    Promise.all([left, right].map((url) => send(url, [event(id, afterMs)])));

  await sendPair('a', HOUR);
  await waitFor('stdout', /first a/);
  await send(left, [event('slow'), '{']);
  await waitFor('stderr', /^late: .*"key":"slow"/m);
  await waitFor('stderr', /^rejected: .*"body":"\{"/m);

  edit('label.ts', 'export const label = ;');
  await waitFor('stderr', /label\.ts:1:22: .*\nThe last good version/);
  rmSync(path.join(cwd, 'label.ts'));
  edit('label.ts', "export { label } from './new';");
  await waitFor('stderr', /Could not resolve "\.\/new"/);
  edit('new.ts', "export const label = 'second ';");
  await waitFor('stderr', /Reloaded join\.ts.* are kept/);

  edit('join.ts', joinFile('50ms'));
  await waitFor('stderr', /start afresh, because matching was tumbling 100ms and is now tumbling 50ms/);
  await sendPair('b', 0);
  await waitFor('stdout', /second b/);
  const queued = await drain(results);

  child.kill('SIGINT');
  const { code, stdout } = await exited;
  expect(code).toBe(130);
  expect(fromJsonLines(stdout).map(({ value }) => value)).toEqual(['first a', 'second b']);
  expect(queued).toEqual(expect.arrayContaining(fromJsonLines(stdout)));
  await expect(receive(left)).rejects.toMatchObject({ name: 'QueueDoesNotExist' });
});

test("dev tidies up after an error that the join's code leaves uncaught", async () => {
  const label = "process.once('SIGUSR2', () => void Promise.reject(new Error('Stray.'))); export const label = '';";
  const { child, exited, waitFor } = startDev(scratchFolder({ 'join.ts': joinFile('1s'), 'label.ts': label }));
  const [, left] = await waitFor('stderr', /left +(\S+) /);
  child.kill('SIGUSR2');
  expect(await exited).toMatchObject({ code: 1, stderr: expect.stringMatching(/Stray\.\nRemoved the table/) });
  await expect(receive(left)).rejects.toMatchObject({ name: 'QueueDoesNotExist' });
});
