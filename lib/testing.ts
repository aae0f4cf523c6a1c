export type { FaultRates } from './local/faults';
export { type TestDriver, testDriver, type TestDriverOptions } from './local/test-driver';
