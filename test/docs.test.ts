import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { testDriver } from 'serverless-stream-join/testing';
import { folderWith } from './cdk/support/synth';
import { dynamodb, eventBridge, kinesis, sns } from './input/aws-events';
import { PROJECT_ROOT, runCli } from './support/cli';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs
    .readdirSync(path.join(PROJECT_ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page: string) => fs.readFileSync(path.join(PROJECT_ROOT, page), 'utf8');
const blocks = (page: string, language: string) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map((match) => match[1]);

// Inside the project, so that the samples find its packages. A sample that begins `// name.ts` gets that name.
fs.mkdirSync(path.join(PROJECT_ROOT, '.tools'), { recursive: true });
const folder = fs.mkdtempSync(path.join(PROJECT_ROOT, '.tools', 'samples-'));
const samples = PAGES.flatMap((page) =>
  blocks(page, 'ts').map((code, index) => {
    const name = /^\/\/ (\w+\.ts)\n/.exec(code)?.[1] ?? `${path.basename(page, '.md')}-${index}.ts`;
    fs.writeFileSync(path.join(folder, name), code);
    return name;
  }),
);
// Each recipe's CDK code is one or two named blocks, which go into the stack that the page begins with.
const RECIPES = [
  { parts: ['sns'], entry: 'matched.ts', type: 'AWS::SNS::Subscription', queue: 'PaidLeftQueue' },
  { parts: ['rule'], entry: 'oneTopic.ts', type: 'AWS::Events::Rule', queue: 'PaidLeftQueue' },
  { parts: ['pipe', 'kinesis'], entry: 'matched.ts', type: 'AWS::Pipes::Pipe', queue: 'PaidLeftQueue' },
  { parts: ['pipe', 'table'], entry: 'fromTable.ts', type: 'AWS::Pipes::Pipe', queue: 'PaidLeftQueue' },
  { parts: ['consumer'], entry: 'matched.ts', type: 'AWS::Lambda::EventSourceMapping', queue: 'PaidResultsQueue' },
].map((recipe) => ({ ...recipe, name: `${recipe.parts.at(-1)}Stack.ts` }));
const recipeBlock = (name: string) => blocks('docs/recipes.md', `ts ${name}`)[0];
for (const { name, parts } of RECIPES) {
  const code = recipeBlock('stack').replace(/\/\/ A recipe's.*/, () => parts.map(recipeBlock).join(''));
  fs.writeFileSync(path.join(folder, name), code);
  samples.push(name);
}
// The page describes this one as a change to the table's.
const fromTable = fs.readFileSync(path.join(folder, 'fromTable.ts'), 'utf8');
fs.writeFileSync(
  path.join(folder, 'fromKinesis.ts'),
  fromTable.replace("'dynamodb'", "'kinesis'").replace(/changes\.filter.*/, 'changes);'),
);

const compilerOptions = { noEmit: true, declaration: false, rootDir: '../..' };
fs.writeFileSync(
  path.join(folder, 'tsconfig.json'),
  JSON.stringify({ extends: '../../tsconfig.json', compilerOptions, include: samples }),
);

afterAll(() => fs.rmSync(folder, { recursive: true }));

function node(...args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

test('every code sample compiles', () => {
  expect(samples).toEqual(expect.arrayContaining(['paid.ts', 'app.ts', 'testing-0.ts']));
  expect(node(require.resolve('typescript/bin/tsc'))).toEqual({ status: 0, output: '' });
}, 120_000);

test("the sample test passes on the README's join", () => {
  buildSync({ entryPoints: [path.join(folder, 'testing-0.ts')], outdir: folder, bundle: true, platform: 'node' });
  expect(node('testing-0.js')).toEqual({ status: 0, output: '' });
});

test("the README's join gives the output that the README shows", async () => {
  const [left, right] = ['orders', 'payments'].map((name) => `examples/orders-and-payments/${name}.jsonl`);
  const { stdout } = await runCli(['run', path.join(folder, 'paid.ts'), '--left', left, '--right', right]);
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(blocks('README.md', 'jsonl')[0].trim().split('\n')));
});

describe('the recipes', () => {
  const sample = (name: string) => import(path.join(folder, name));

  test.each(RECIPES)('$name synthesises, and is connected to $queue', async ({ name, entry, type, queue }) => {
    // Bundling is left to the construct's own tests.
    const stack = new Stack(new App({ outdir: folderWith(), context: { 'aws:cdk:bundling-stacks': [] } }), 'Shop');
    (await sample(name)).build(stack, path.join(folder, entry));
    const resources = Object.entries(Template.fromStack(stack).findResources(type));
    const own = resources.filter(([id]) => !id.startsWith('Paid') || type === 'AWS::SNS::Subscription');
    expect(JSON.stringify(own.map(([, { Properties }]) => Properties))).toContain(queue);
  });

  const order = { type: 'order', id: 'a', total: 5, placedAt: '2025-12-31T10:00:00Z' };
  const payment = { type: 'payment', orderId: 'a', amount: 3, paidAt: '2025-12-31T10:30:00Z' };
  const NewImage = { id: { S: 'a' }, total: { N: '5' }, placedAt: { S: order.placedAt } };

  test.each([
    ['matched.ts', [sns(order), sns(order)]],
    ['oneTopic.ts', [sns(order), sns(payment, { MessageId: 'other' })]],
    ['oneTopic.ts', [eventBridge({ type: 'order', id: 'a', total: 5 })]],
    ['fromKinesis.ts', [kinesis(order)]],
    ['fromTable.ts', [dynamodb('INSERT', { NewImage }), dynamodb('MODIFY', { NewImage }, 'other')]],
  ])('%s joins what its source delivers', async (name, bodies) => {
    const driver = await testDriver((await sample(name)).default, { now: payment.paidAt });
    for (const body of bodies) await driver.sendBody('left', JSON.stringify(body));
    await driver.right(payment);
    await driver.end();
    expect(driver).toMatchObject({ results: [{ value: { order: 'a', owed: 2 } }], rejected: [], warnings: [] });
  });
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const anchors = (target: string) =>
    [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file === '' ? page : path.join(path.dirname(page), file);
    return !fs.existsSync(path.join(PROJECT_ROOT, target)) || (anchor && !anchors(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
