import path from 'node:path';
import { HOUR, MINUTE } from '../../lib/common/duration';
import interval from './interval';
import { antiJoin, earlyJoin, intervalJoin } from './of-any-length';
import session from './session';
import sliding from './sliding';
import tumbling from './tumbling';

export const JOINS = {
  tumbling,
  sliding,
  session,
  interval,
  anti: antiJoin(15 * MINUTE),
  hourInterval: intervalJoin(HOUR),
  hourAnti: antiJoin(HOUR),
  early: earlyJoin(15 * MINUTE),
};

export type JoinName = keyof typeof JOINS;

export const joinFile = (name: 'tumbling' | 'interval'): string => path.join(__dirname, `${name}.ts`);
