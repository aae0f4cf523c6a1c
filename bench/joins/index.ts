import path from 'node:path';
import anti from './anti';
import early from './early';
import hourInterval from './hour-interval';
import interval from './interval';
import session from './session';
import sliding from './sliding';
import tumbling from './tumbling';

export const JOINS = { tumbling, sliding, session, interval, anti, hourInterval, early };

export type JoinName = keyof typeof JOINS;

export const JOIN_NAMES = Object.keys(JOINS) as JoinName[];

export const joinFile = (name: 'tumbling' | 'interval'): string => path.join(__dirname, `${name}.ts`);
