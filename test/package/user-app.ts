import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export type ModuleType = 'module' | 'commonjs';

const JOIN = `
import { stream, tumbling } from 'serverless-stream-join';
import { describe } from './describe.js';

type Event = { order: string; at: number };
const events = (name: string) => stream<Event>(name, { timestamp: (event) => event.at });

export default events('orders')
  .join(events('payments'))
  .where((event) => event.order)
  .equalTo((event) => event.order)
  .window(tumbling('1m'))
  .apply((order) => describe(order.order));
`;

const TYPED_USE = `
import type { Construct } from 'constructs';
import { StreamJoin } from 'serverless-stream-join/cdk';
import { startJoin } from 'serverless-stream-join/integration';
import { testDriver } from 'serverless-stream-join/testing';
import join from './joins/paid.js';

export const table = (scope: Construct): string => new StreamJoin(scope, 'Paid', { entry: 'paid.ts' }).table.tableName;
export const first = async (endpoint: string): Promise<string> => (await (await startJoin(join, { endpoint })).results())[0].value;
// @ts-expect-error The types are real, and not \`any\`.
export const wrong = async () => (await testDriver(join)).left({ order: 1 });
`;

const IMPORTS = {
  'aws-cdk-lib': 'App, Stack',
  'serverless-stream-join': 'stream, tumbling',
  'serverless-stream-join/cdk': 'StreamJoin',
  'serverless-stream-join/client': 'sendElements',
  'serverless-stream-join/integration': 'startJoin',
  'serverless-stream-join/testing': 'testDriver',
};

const APP = `
new StreamJoin(new Stack(new App({ outdir: process.argv[2] }), 'Shop'), 'Paid', { entry: 'joins/paid.ts' }).node.root.synth();

const key = (element) => element;
testDriver(stream('a').join(stream('b')).where(key).equalTo(key).window(tumbling('1m')).apply((a, b) => a + b), { now: 0 }).then(async (driver) => {
  await driver.left(21);
  await driver.right(21);
  await driver.end();
  console.log(JSON.stringify(driver.results.map((result) => result.value)));
});
`;

/** Writes a user's files into a project, as an ES module app or a CommonJS one. */
export function writeUserApp(folder: string, type: ModuleType): void {
  const imports = Object.entries(IMPORTS).map(([from, names]) =>
    type === 'module' ? `import { ${names} } from '${from}';` : `const { ${names} } = require('${from}');`,
  );
  const compilerOptions = { module: 'node16', target: 'es2022', strict: true, noEmit: true, skipLibCheck: true };
  const files = {
    'package.json': JSON.stringify({ private: true, type }),
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['typed-use.ts'] }),
    'typed-use.ts': TYPED_USE,
    'app.js': imports.join('\n') + APP,
    'joins/paid.ts': JOIN,
    'joins/describe.ts': 'export const describe = (order: string): string => `${order} is paid`;',
    'data/orders.jsonl': '{"order":"a","at":1000}\n{"order":"b","at":2000}\n',
    'data/payments.jsonl': '{"order":"a","at":59999}\n{"order":"b","at":60000}\n',
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  }
}
