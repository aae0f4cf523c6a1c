// npm run test:localstack: the integration suite on LocalStack's own SQS, from PyPI, beside dynalite.
// With `-- --docker`: on all of LocalStack, followed by the deployed stack.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { checkDeployedStack } from '../deploy/deployed-stack';
import { CdkApp, useCloud } from '../deploy/support/cdk-app';
import { tool } from '../deploy/support/install';
import { attempt, beforeStopping, freePort, run, serve } from '../deploy/support/processes';
import { installPythonTool, withoutDocker } from '../deploy/support/python';
import { count, REPOSITORY, runScript } from '../deploy/support/script';

const LOCALSTACK = {
  name: 'localstack',
  requirements: ['localstack-core[runtime]==4.14.0', 'moto-ext==5.1.54'],
  pythons: ['3.13'],
};

async function runSuite(folder: string, endpoints: Record<string, string>): Promise<void> {
  const report = path.join(folder, 'jest.json');
  const { code, output } = await attempt(tool('jest'), ['test/aws/', '--json', '--outputFile', report], {
    cwd: REPOSITORY,
    env: endpoints,
  });
  console.log(output.trimEnd());
  const { numPassedTests, numFailedTests } = JSON.parse(readFileSync(report, 'utf8'));
  // A file that does not load fails the run, though none of its tests does.
  count(numPassedTests, numFailedTests || Number(code !== 0));
}

async function fromPyPi(folder: string): Promise<void> {
  const bin = await installPythonTool(LOCALSTACK);
  const address = `127.0.0.1:${await freePort()}`;
  const endpoint = `http://${address}`;
  useCloud(endpoint, folder);
  await serve(`${endpoint}/_localstack/health`, path.join(bin, 'python'), ['-m', 'localstack.runtime.main'], {
    cwd: folder,
    env: {
      ...withoutDocker(folder),
      // Left to itself, it pings Docker's usual bridge addresses, and keeps a cache in the home folder.
      DOCKER_BRIDGE_IP: '127.0.0.1',
      HOME: folder,
      FILESYSTEM_ROOT: path.join(folder, 'localstack'),
      GATEWAY_LISTEN: address,
      LOCALSTACK_HOST: address,
      DNS_ADDRESS: '0',
      DISABLE_EVENTS: '1',
      SKIP_SSL_CERT_DOWNLOAD: '1',
      SERVICES: 'sqs',
      SQS_ENDPOINT_STRATEGY: 'path',
      SQS_DISABLE_CLOUDWATCH_METRICS: '1',
    },
  });
  await runSuite(folder, { STREAMJOIN_TEST_SQS: endpoint });
}

async function inDocker(folder: string): Promise<void> {
  const compose = ['compose', '--file', path.join(__dirname, 'compose.yaml')];
  const endpoint = 'http://127.0.0.1:4566';
  beforeStopping(() => run('docker', [...compose, 'down', '--volumes']));
  await run('docker', [...compose, 'up', '--detach', '--wait']);
  useCloud(endpoint, folder);
  await runSuite(folder, { STREAMJOIN_TEST_SQS: endpoint, STREAMJOIN_TEST_DYNAMODB: endpoint });
  await checkDeployedStack(await CdkApp.create(folder));
}

const { docker } = parseArgs({ options: { docker: { type: 'boolean' } } }).values;
runScript(docker ? inDocker : fromPyPi);
