import type { Engine } from './engine';
import { JoinCaller } from './join-caller';
import { Outbox } from './outbox';
import { Pace } from './pace';
import type { Invocation } from './pipeline';

/** `deadline` is the time at which the invocation will be killed. */
export function startInvocation(engine: Engine, deadline: number): Invocation {
  const outbox = new Outbox(engine.ports);
  return { engine, outbox, caller: new JoinCaller(engine, outbox), pace: new Pace(engine.ports.clock, deadline) };
}
