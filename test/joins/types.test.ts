import { spawnSync } from 'node:child_process';
import path from 'node:path';

test('the compiler accepts sound definitions and refuses unsound ones', () => {
  const tsc = require.resolve('typescript/bin/tsc');
  const { stdout, status } = spawnSync(process.execPath, [tsc, '-p', path.join(__dirname, 'types')], {
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
});
