module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }] },
  moduleNameMapper: {
    '^serverless-stream-join$': '<rootDir>/lib/index.ts',
    '^serverless-stream-join/testing$': '<rootDir>/lib/testing.ts',
    '^serverless-stream-join/cdk$': '<rootDir>/cdk/index.ts',
  },
  globalSetup: '<rootDir>/test/support/emulators-setup.ts',
  // Tests against the emulators mostly wait for settling periods, so many can run at once.
  maxConcurrency: 10,
  maxWorkers: 2,
  testTimeout: 120_000,
};
