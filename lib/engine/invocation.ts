import type { Engine, Invocation } from './kinds/kind';
import { JoinCaller } from './output/join-caller';
import { Outbox } from './output/outbox';
import { Pace } from './resume/pace';

/** The share of its time after which an invocation only sends and records. An ingest has little time in all. */
const CALLING_SHARE = { ingest: 0.8, watermark: 0.9 };

/** `deadline` is the time at which the invocation will be killed. */
export function startInvocation(engine: Engine, role: 'ingest' | 'watermark', deadline: number): Invocation {
  const outbox = new Outbox(engine.ports);
  // An ingest hands what it has no time for to the watermark function, so it need not get anywhere itself.
  const pace = new Pace(engine.ports.clock, deadline, role === 'ingest' ? Infinity : 0);
  const now = engine.ports.clock.now();
  const cutoff = { at: now + (deadline - now) * CALLING_SHARE[role], isStrict: role === 'ingest' };
  return { engine, outbox, pace, caller: new JoinCaller(engine, outbox, pace, cutoff) };
}
