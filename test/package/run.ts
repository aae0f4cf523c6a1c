// npm run test:package: the package as users get it. The tarball is of the working tree, and the git install of HEAD.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { installInto, linkCdk, pack, tool } from '../deploy/support/install';
import { freePort, run } from '../deploy/support/processes';
import { check, REPOSITORY, runScript } from '../deploy/support/script';
import { useEmulators } from '../support/emulators-environment';
import { brokenLinks } from './links';
import { type ModuleType, writeUserApp } from './user-app';

const TYPES: readonly ModuleType[] = ['module', 'commonjs'];
/** Of which the two SDK clients are most. The command or a second copy of the SDK would go well over. */
const MAX_BUNDLE_BYTES = 800_000;

async function checkCommand(app: string): Promise<void> {
  const args = ['run', '../joins/paid.ts', '--left', 'orders.jsonl', '--right', 'payments.jsonl'];
  const output = await run(path.join(app, 'node_modules', '.bin', 'streamjoin'), args, { cwd: path.join(app, 'data') });
  const lines = output.trimEnd().split('\n');
  assert.deepEqual(
    lines.map((line) => JSON.parse(line).value),
    ['a is paid'],
  );
}

async function checkConstruct(app: string, outdir: string): Promise<void> {
  const printed = await run('node', ['app.js', outdir], { cwd: app, env: { CDK_VALIDATION: 'false' } });
  assert.equal(printed.trim(), '[42]');

  type Resource = { Properties?: { Handler?: string; Code?: { S3Key: string } } };
  const { Resources } = JSON.parse(readFileSync(path.join(outdir, 'Shop.template.json'), 'utf8'));
  const functions = Object.values<Resource>(Resources).flatMap(({ Properties }) =>
    Properties?.Handler ? Properties : [],
  );
  assert.equal(functions.length, 4);
  for (const { Handler, Code } of functions) {
    // The output folder is outside the app, so this also shows that the bundle needs no node_modules.
    const bundle = path.join(outdir, `asset.${path.parse(Code!.S3Key).name}`, 'index.js');
    const exported = await run('node', ['-p', `typeof require(${JSON.stringify(bundle)})${path.extname(Handler!)}`]);
    assert.equal(exported.trim(), 'function');
    const { length } = readFileSync(bundle);
    assert.ok(length < MAX_BUNDLE_BYTES, `The bundle of ${Handler} is ${length} bytes.`);
  }
}

async function checkInstall(from: string, source: string, app: string): Promise<void> {
  await installInto(app, source);
  // Before CDK is there, since the command must not need it.
  for (const type of TYPES) {
    writeUserApp(app, type);
    await check(`from ${from}, in a ${type} app, the command runs a .ts join`, () => checkCommand(app));
  }
  linkCdk(app);
  for (const type of TYPES) {
    writeUserApp(app, type);
    await check(`from ${from}, in a ${type} app, the construct synthesises and the test driver runs`, () =>
      checkConstruct(app, `${app}-${type}.out`),
    );
  }
}

async function checkContents(tarball: string, folder: string): Promise<void> {
  const names = (await run('tar', ['-tzf', tarball])).split('\n');
  assert.ok(names.includes('package/docs/testing.md'));
  assert.deepEqual(
    names.filter((name) => /\/(node_modules|cdk\.out)\/|package-lock|\.tgz$/.test(name)),
    [],
  );
  await run('tar', ['-xzf', tarball], { cwd: folder });
  assert.deepEqual(brokenLinks(path.join(folder, 'package')), []);
}

async function checkTarball(folder: string): Promise<void> {
  const tarball = await pack(folder);
  await check('the tarball holds all that its pages link to, and nothing installed', () =>
    checkContents(tarball, folder),
  );
  await check('publint passes', () => run(tool('publint'), ['run', tarball, '--strict']));
  await check('are-the-types-wrong passes', () => run(tool('attw'), [tarball, '--no-definitely-typed']));
  const app = path.join(folder, 'tarball');
  await checkInstall('the tarball', tarball, app);
  for (const type of TYPES) {
    writeUserApp(app, type);
    await check(`from the tarball, in a ${type} app, the types check`, () => run(tool('tsc'), [], { cwd: app }));
  }
}

runScript(async (folder) => {
  // Nothing here calls AWS. If that changed, the call would find a closed port.
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  useEmulators({ dynamodb: nowhere, sqs: nowhere });
  await Promise.all([
    checkTarball(folder),
    checkInstall('a git URL', `git+${pathToFileURL(REPOSITORY).href}`, path.join(folder, 'git')),
  ]);
});
