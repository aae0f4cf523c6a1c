export type { StartJoinOptions } from './options';
export { type RunningJoin, startJoin } from './start-join';
