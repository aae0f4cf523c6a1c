import type { Engine } from './engine';
import { JoinCaller } from './join-caller';
import { Outbox } from './outbox';
import { Pace } from './pace';
import type { Invocation } from './pipeline';

/** `deadline` is the time at which the invocation will be killed. */
export function startInvocation(engine: Engine, role: 'ingest' | 'watermark', deadline: number): Invocation {
  const outbox = new Outbox(engine.ports);
  // An ingest hands what it has no time for to the watermark function, so it need not get anywhere itself.
  const pace = new Pace(engine.ports.clock, deadline, role === 'ingest' ? Infinity : 0);
  return { engine, outbox, pace, caller: new JoinCaller(engine, outbox, pace) };
}
