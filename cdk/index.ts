export type { StreamJoinAlarms } from './alarms';
export { StreamJoin } from './stream-join';
export type { StreamJoinProps } from './stream-join-props';
