import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pack } from '../deploy/support/install';
import { attempt, run } from '../deploy/support/processes';
import { check } from '../deploy/support/script';
import type { Endpoints } from '../support/emulators-environment';

/** Copies examples/project out of the tarball and installs it, as its README says. Resolves to its folder. */
export async function installExample(parent: string): Promise<string> {
  const tarball = await pack(parent);
  const project = path.join(parent, 'shop');
  await run('tar', ['-xzf', tarball, 'package/examples/project'], { cwd: parent });
  cpSync(path.join(parent, 'package/examples/project'), project, { recursive: true });
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', tarball], { cwd: project });
  return project;
}

async function passes(project: string, script: string, env?: Record<string, string>): Promise<void> {
  const { code, output } = await attempt('npm', ['run', script], { cwd: project, env });
  assert.equal(code, 0, output);
  assert.doesNotMatch(output, /did not exit|failed to exit/);
}

async function synthesises(cwd: string): Promise<void> {
  await run('npx', ['cdk', 'synth', '--quiet', '--strict', '--no-notices', '--no-lookups'], { cwd });
  const { Outputs } = JSON.parse(readFileSync(path.join(cwd, 'cdk.out/Shop.template.json'), 'utf8'));
  assert.ok(Outputs.OrdersQueueUrl);
}

/** `emulators` are by name. The integration test runs alone on each, so that its printed time means something. */
export async function checkExample(project: string, emulators: Record<string, Endpoints>): Promise<void> {
  for (const [name, { sqs, dynamodb }] of Object.entries(emulators)) {
    await check(`the example project's integration test passes on ${name}`, () =>
      passes(project, 'test:integration', { AWS_ENDPOINT_URL_SQS: sqs, AWS_ENDPOINT_URL_DYNAMODB: dynamodb }),
    );
  }
  await Promise.all([
    check('its unit test passes', () => passes(project, 'test')),
    check('its types check', () => passes(project, 'typecheck')),
    check('its app synthesises with no warning', () => synthesises(project)),
  ]);
}
