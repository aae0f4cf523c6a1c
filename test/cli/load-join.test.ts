import { realpathSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { UserError } from '../../lib/common/user-error';
import { loadJoin } from '../../lib/load/load-join';
import { scratchFolder } from '../support/cli';

const IMPORT = "import { stream, tumbling } from 'serverless-stream-join';\n";
const REQUIRE = "const { stream, tumbling } = require('serverless-stream-join');\n";
const windowed = (name = "'left'", size = "'1m'"): string =>
  `stream(${name}).join(stream('right')).where((x) => x).equalTo((x) => x).window(tumbling(${size}))`;
const joinNamed = (name?: string): string => `${windowed(name)}.apply(() => 1)`;

const load = (files: Record<string, string>) => loadJoin(path.join(scratchFolder(files), Object.keys(files)[0]!));

test.each<[string, Record<string, string>]>([
  ['CommonJS', { 'a.js': `${REQUIRE}module.exports = ${joinNamed()};` }],
  ['compiled CommonJS', { 'a.js': `${REQUIRE}exports.default = ${joinNamed()};`, 'package.json': '{}' }],
  ['a promise of a join', { 'a.ts': `${IMPORT}export default Promise.resolve(${joinNamed()});` }],
  [
    "a file that takes only CDK's types",
    {
      'a.ts': `${IMPORT}import type { Stack } from 'aws-cdk-lib'; export type S = Stack; export default ${joinNamed()};`,
    },
  ],
  ['top-level await', { 'a.mjs': `${IMPORT}export default ${joinNamed("await Promise.resolve('left')")};` }],
  [
    'TypeScript with its own imports, a package, and data beside an import',
    {
      'a.ts': `${IMPORT}import { name } from './sub/name.js';\nexport default ${joinNamed('name')};`,
      'sub/name.ts': `import { readFileSync } from 'node:fs'; import lower from 'lower';
        export const name: string = lower(readFileSync(new URL('name.txt', import.meta.url), 'utf8'));`,
      'sub/name.txt': 'LEFT',
      'node_modules/lower/index.js': "module.exports = (text) => require('path').basename(text).toLowerCase();",
    },
  ],
])('loads %s where the package is not installed', async (_name, files) => {
  expect((await load(files)).join.left.name).toBe('left');
});

test.each<[string, string, RegExp]>([
  ['a syntax error', 'const a = 1;\nconst = 2;', /a\.ts:2:7: Expected identifier/],
  ['a missing import', "import './gone';", /a\.ts:1:8: Could not resolve ".\/gone". Check the path/],
  ['a misspelt import', "import { tumble } from 'serverless-stream-join'; tumble();", /No matching export.*"tumble"/],
  ['no export', 'const a = 1;', /has no default export/],
  ['a named export', `${IMPORT}export const paid = ${joinNamed()};`, /Add: export default paid;/],
  ['an unfinished join', `${IMPORT}export default ${windowed()};`, /unfinished join. Go on with .apply/],
  ['a stream', `${IMPORT}export default stream('a');`, /unfinished join. Go on with .join/],
  ['another value', 'export default 42;', /exports 42 by default, which is not a join/],
  ['a bad definition', `${IMPORT}\nexport default ${windowed("'a'", '0')};`, /a\.ts:3: tumbling: size is 0/],
])('explains %s', async (_name, source, message) => {
  const loading = load({ 'a.ts': source });
  await expect(loading).rejects.toThrow(message);
  await expect(loading).rejects.toBeInstanceOf(UserError);
});

test.each(['aws-cdk-lib', 'aws-cdk-lib/aws-sqs', 'serverless-stream-join/cdk'])(
  'refuses %s, and names the file that imports it',
  async (name) => {
    const files = {
      'a.ts': `${IMPORT}import { name } from './stack';\nexport default ${joinNamed('name')};`,
      'stack.ts': `export const name = 'left';\nimport * as cdk from '${name}';\nexport const used = cdk;`,
    };
    await expect(load(files)).rejects.toThrow(/^\S*stack\.ts:2:22: A join file cannot import CDK.*`import type`\.$/);
  },
);

test("lists the user's files, and reads them afresh at each load, however loads overlap", async () => {
  const folder = realpathSync(
    scratchFolder({
      'a.ts': `${IMPORT}import 'node:os'; import 'lib'; import name from './name.json'; export default ${joinNamed('name')};`,
      'name.json': '"first"',
      'node_modules/lib/index.js': 'exports.loaded = true;',
    }),
  );
  const [file, data] = [path.join(folder, 'a.ts'), path.join(folder, 'name.json')];
  const first = await loadJoin(file);
  expect([...first.files].sort()).toEqual([file, data]);
  expect(first.sources).toEqual([expect.stringContaining('./name.json')]);

  writeFileSync(data, '"second"');
  const [failed, ...again] = await Promise.allSettled([load({ 'b.ts': '=' }), loadJoin(file), loadJoin(file)]);
  expect(failed.status).toBe('rejected');
  expect(again).toMatchObject(Array(2).fill({ value: { join: { left: { name: 'second' } } } }));
});

test('explains a path that is not a join file', async () => {
  await expect(loadJoin(path.join(scratchFolder(), 'gone.ts'))).rejects.toThrow(/gone.ts: there is no such file/);
  await expect(load({ 'orders.jsonl': '{}' })).rejects.toThrow(/not a join file/);
});
