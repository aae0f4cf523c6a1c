import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { PROJECT_ROOT, runCli } from './support/cli';

const PAGES = [
  'README.md',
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
  expect(
    stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  ).toContainEqual(JSON.parse(blocks('README.md', 'json')[0]));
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
