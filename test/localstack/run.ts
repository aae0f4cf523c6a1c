// npm run test:localstack: the integration suite on LocalStack's own SQS, from PyPI, beside dynalite,
// and the example project from a fresh install. With `-- --install`: only the download of LocalStack.
// With `-- --docker`: on all of LocalStack, followed by the deployed stack.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { checkDeployedStack } from '../deploy/deployed-stack';
import { CdkApp, useCloud } from '../deploy/support/cdk-app';
import { tool } from '../deploy/support/install';
import { attempt, beforeStopping, run } from '../deploy/support/processes';
import { installPythonTool } from '../deploy/support/python';
import { type PythonEmulator, startEmulator } from '../deploy/support/python-emulator';
import { check, count, REPOSITORY, runScript } from '../deploy/support/script';
import { startEmulators } from '../support/emulators-setup';
import { checkExample, installExample } from './example-project';

const LOCALSTACK: PythonEmulator = {
  name: 'localstack',
  requirements: readFileSync(path.join(__dirname, 'requirements.txt'), 'utf8').match(/^\S+==\S+$/gm)!,
  pythons: ['3.13'],
  module: 'localstack.runtime.main',
  healthPath: '/_localstack/health',
  environment: (port, folder) => ({
    // Left to itself, it pings Docker's usual bridge addresses, and keeps a cache in the home folder.
    DOCKER_BRIDGE_IP: '127.0.0.1',
    HOME: folder,
    FILESYSTEM_ROOT: path.join(folder, 'localstack'),
    // The default server binds every interface, whatever host it is given.
    GATEWAY_SERVER: 'hypercorn',
    GATEWAY_LISTEN: `127.0.0.1:${port}`,
    LOCALSTACK_HOST: `127.0.0.1:${port}`,
    DNS_ADDRESS: '0',
    DISABLE_EVENTS: '1',
    SKIP_SSL_CERT_DOWNLOAD: '1',
    SERVICES: 'sqs',
    SQS_ENDPOINT_STRATEGY: 'path',
    SQS_DISABLE_CLOUDWATCH_METRICS: '1',
  }),
};

async function runSuite(folder: string, endpoints: Record<string, string>): Promise<void> {
  const report = path.join(folder, 'jest.json');
  const { code, output } = await attempt(
    tool('jest'),
    ['test/aws/', 'test/integration/', '--json', '--outputFile', report],
    {
      cwd: REPOSITORY,
      env: endpoints,
    },
  );
  console.log(output.trimEnd());
  const { numPassedTests, numFailedTests } = JSON.parse(readFileSync(report, 'utf8'));
  // A file that does not load fails the run, though none of its tests does.
  count(numPassedTests, numFailedTests || Number(code !== 0));
}

async function fromPyPi(folder: string): Promise<void> {
  const [sqs, npm, project] = await Promise.all([
    startEmulator(LOCALSTACK, folder),
    startEmulators(),
    installExample(folder),
  ]);
  await runSuite(folder, { STREAMJOIN_TEST_SQS: sqs });
  await checkExample(project, { "LocalStack's SQS and dynalite": { ...npm, sqs }, 'fauxqs and dynalite': npm });
}

async function inDocker(folder: string): Promise<void> {
  const compose = ['compose', '--file', path.join(__dirname, 'compose.yaml')];
  const endpoint = 'http://127.0.0.1:4566';
  beforeStopping(() => run('docker', [...compose, 'down', '--volumes']));
  await run('docker', [...compose, 'up', '--detach', '--wait']);
  useCloud(endpoint, folder);
  await runSuite(folder, { STREAMJOIN_TEST_SQS: endpoint, STREAMJOIN_TEST_DYNAMODB: endpoint });
  await checkExample(await installExample(folder), { LocalStack: { sqs: endpoint, dynamodb: endpoint } });
  await checkDeployedStack(await CdkApp.create(folder));
}

const { docker, install } = parseArgs({
  options: { docker: { type: 'boolean' }, install: { type: 'boolean' } },
}).values;
if (install) runScript(() => check('LocalStack is installed', () => installPythonTool(LOCALSTACK)));
else runScript(docker ? inDocker : fromPyPi);
