import path from 'node:path';
import { runCli, scratchFolder, startCli } from '../support/cli';
import { createDeployment, drain, eventually, send } from '../support/emulators';
import { signatures, stackOf } from './support/stacks';
import { depthOf, visible } from './support/staged-join';

// What needs a process of its own: signals, pipes and the environment.

const NO_KEYS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
const NO_REGION = { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined };

test.concurrent.each([
  [NO_KEYS, 'Found no AWS credentials. Give --profile'],
  [NO_REGION, 'Found no AWS region. Give --region'],
])('says what is missing, with no stack trace', async (env, message) => {
  const { code, stderr } = await runCli(['status', 'Shop'], { env });
  expect(code).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.concurrent('a profile gives its keys and region, and standard input is sent as it comes', async () => {
  const deployment = await createDeployment();
  const stack = stackOf(deployment);
  const config = '[profile ops]\nregion=eu-west-3\naws_access_key_id=ops\naws_secret_access_key=test\n';
  const env = { ...NO_REGION, AWS_CONFIG_FILE: path.join(scratchFolder({ config }), 'config') };
  const { child, exited } = startCli(['send', stack, '--profile', 'ops', '--left', '-', '--live', '--watermark'], {
    env,
  });
  child.stdin.write('{"n":1}\n');
  await eventually('the row', async () => child.exitCode !== null || (await depthOf(deployment.leftQueue)).visible > 0);
  child.kill('SIGINT');
  expect(await exited).toMatchObject({ code: 130, stderr: expect.stringContaining('The watermark was not sent') });
  expect((await exited).stderr).not.toContain('WARNING');
  expect(await drain(deployment.leftQueue)).toEqual([{ n: 1 }]);
  expect(signatures.get(stack)).toMatch(/Credential=ops\/\d+\/eu-west-3\//);
});

test.concurrent('tail follows, prints each record once, and gives all back at Ctrl-C', async () => {
  const deployment = await createDeployment({ fifoResults: false });
  await send(deployment.resultsQueue, [{ n: 1 }]);
  const { child, exited, waitFor } = startCli(['tail', stackOf(deployment)]);
  await waitFor('stdout', /1/);
  await eventually('a pause between sweeps', async () => (await depthOf(deployment.resultsQueue)).visible === 1);
  await send(deployment.resultsQueue, [{ n: 2 }]);
  await waitFor('stdout', /2/);
  child.kill('SIGINT');
  expect(await exited).toMatchObject({ code: 130, stdout: '{"n":1}\n{"n":2}\n' });
  expect(await depthOf(deployment.resultsQueue)).toEqual(visible(2));
});

test.concurrent('tail --remove into a closed pipe removes nothing', async () => {
  const deployment = await createDeployment();
  await send(deployment.resultsQueue, [{ n: 1 }]);
  const { child, exited } = startCli(['tail', stackOf(deployment), '--remove']);
  child.stdout.destroy();
  expect(await exited).toMatchObject({ code: 0, stderr: expect.stringContaining('Printed 0 records') });
  expect(await depthOf(deployment.resultsQueue)).toEqual(visible(1));
});

test.concurrent('explain loads a join file, and reads standard input', async () => {
  const cwd = scratchFolder({
    'join.ts': `import { stream } from 'serverless-stream-join';
      const side = (name) => stream(name, { timestamp: (e) => e.at }).keyBy((e) => e.id);
      export default side('a').intervalJoin(side('b')).between(0, '10s').apply(() => 1);`,
    'a.csv': 'ID;At\n007;2026-03-04 10:00:00\n',
  });
  const args = ['explain', 'join.ts', '--left', 'a.csv', '--right', '-', '--key', '007'];
  const { stdout } = await runCli(args, { cwd, stdin: '{"id":"007","at":"2026-03-04T10:00:13Z"}\n' });
  expect(stdout).toMatch(/a\.csv:2 .*\n.*3s outside the bound/);
});
