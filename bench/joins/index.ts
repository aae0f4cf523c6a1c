import path from 'node:path';
import interval from './interval';
import session from './session';
import sliding from './sliding';
import tumbling from './tumbling';

export const JOINS = { tumbling, sliding, session, interval };

export type JoinName = keyof typeof JOINS;

export const JOIN_NAMES = Object.keys(JOINS) as JoinName[];

export const joinFile = (name: JoinName): string => path.join(__dirname, `${name}.ts`);
