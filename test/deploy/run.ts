// npm run test:deploy: a real `cdk bootstrap` and `cdk deploy` against MiniStack, cfn-lint on the templates,
// and a rehearsal of test:aws. With `-- --aws-command`: only that command itself, with interruptions.
import path from 'node:path';
import { parseArgs } from 'node:util';
import { checkDeployedStack } from './deployed-stack';
import { rehearseAws, rehearseAwsCommand } from './rehearsal';
import { cdk, CdkApp } from './support/cdk-app';
import { run } from './support/processes';
import { installPythonTool } from './support/python';
import { type PythonEmulator, startEmulator } from './support/python-emulator';
import { check, REPOSITORY, runScript } from './support/script';

const pythons = ['3.13', '3.12', '3.11', '3.10'];
const CFN_LINT = { name: 'cfn-lint', requirements: ['cfn-lint==1.58.0'], pythons };
const MINISTACK: PythonEmulator = {
  name: 'ministack',
  requirements: ['ministack==1.5.33'],
  pythons,
  module: 'ministack',
  healthPath: '/_ministack/health',
  environment: (port) => ({
    BIND_HOST: '127.0.0.1',
    MINISTACK_HOST: '127.0.0.1',
    GATEWAY_PORT: String(port),
    IOT_MTLS_ENABLED: '0',
    SFTP_ENABLED: '0',
    LAMBDA_EXECUTOR: 'local',
  }),
};

async function lintTemplates(app: CdkApp, folder: string): Promise<void> {
  const lint = async (cwd: string, stack: string, ...args: string[]): Promise<void> => {
    const output = path.join(folder, stack);
    await cdk(cwd, ['synth', '--quiet', '--strict', '--output', output, ...args]);
    const template = path.join(output, `${stack}.template.json`);
    await run(path.join(await installPythonTool(CFN_LINT), 'cfn-lint'), ['--template', template]);
  };
  await check('the example app synthesises with no warning, and passes cfn-lint', () =>
    lint(path.join(REPOSITORY, 'cdk', 'example'), 'Shop'),
  );
  await check('so does a join with every optional resource', () =>
    lint(app.folder, 'EveryOption', '--app', 'node every-option.mjs'),
  );
}

runScript(async (folder) => {
  if (parseArgs({ options: { 'aws-command': { type: 'boolean' } } }).values['aws-command']) {
    await startEmulator(MINISTACK, folder);
    return rehearseAwsCommand();
  }
  const [app] = await Promise.all([CdkApp.create(folder), startEmulator(MINISTACK, folder)]);
  await Promise.all([checkDeployedStack(app, () => lintTemplates(app, folder)), rehearseAws(app)]);
});
