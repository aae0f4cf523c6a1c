/** Slow files, which `npm run test:long` runs so that `npm test` stays quick. */
const LONG = [
  'aws/flights',
  'aws/killed-handlers',
  'calls/real-processes',
  'calls/redrive',
  'chains/simulated',
  'cli/new-york',
  'cost/command',
  'docs',
  'engine/kinds',
  'input/deployed',
  'integration/dev',
  'joins/new-york',
  'simulation/experiments',
].map((name) => `**/test/${name}.test.ts`);
const ALL = '**/*.test.ts';
const BY_SCRIPT = { test: [ALL, ...LONG.map((file) => `!${file}`)], 'test:long': LONG };

module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: BY_SCRIPT[process.env.npm_lifecycle_event] ?? [ALL],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: {
    '^serverless-stream-join$': '<rootDir>/lib/index.ts',
    '^serverless-stream-join/testing$': '<rootDir>/lib/testing.ts',
    '^serverless-stream-join/cdk$': '<rootDir>/cdk/index.ts',
    '^serverless-stream-join/(client|integration)$': '<rootDir>/lib/$1/index.ts',
    // A dynamic import names the compiled file.
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  // Looking up a global in jest's sandbox is slow.
  sandboxInjectedGlobals: [
    'Math',
    'JSON',
    'Object',
    'Array',
    'Number',
    'String',
    'Map',
    'Set',
    'Promise',
    'Buffer',
    'Infinity',
  ],
  globalSetup: '<rootDir>/test/support/emulators-setup.ts',
  // Tests against the emulators mostly wait for settling periods, so many can run at once.
  maxConcurrency: 10,
  maxWorkers: 2,
  // A worker's promises get slower with each file that it has run, so it is replaced often.
  workerIdleMemoryLimit: '100MB',
  testTimeout: 120_000,
};
