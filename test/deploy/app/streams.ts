import { stream } from 'serverless-stream-join';

export interface Event {
  order: string;
  at: number;
}

export const events = (name: string) => stream<Event>(name, { timestamp: (event) => event.at, idleAfter: '5s' });
export const order = (event: Event) => event.order;
