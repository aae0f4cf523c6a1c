import { stream } from 'serverless-stream-join';

export interface Event {
  readonly id: string;
  readonly key: string;
  readonly ts: number;
  readonly amount: number;
}

export interface Pair {
  readonly left: string;
  readonly right: string;
  readonly amount: number;
}

export const left = stream<Event>('left', { timestamp: (event) => event.ts });
export const right = stream<Event>('right', { timestamp: (event) => event.ts });

export const key = (event: Event): string => event.key;
export const pair = (a: Event, b: Event): Pair => ({ left: a.id, right: b.id, amount: a.amount + b.amount });
