import type { Side } from '../../common/side';
import type { IncomingMessage } from '../contracts/ports';
import type { Engine } from '../kinds/kind';
import { openControl } from '../open-control';
import { admit, type AdmitOptions } from './admit';
import { ingestAdmitted, type IngestOutcome } from './ingest';
import { ingestRedelivered } from './redelivered';
import { wakeIfAtRest } from './wake';

/** A table never changes how it makes default ids, so a process asks once. */
const admitOptions = new WeakMap<Engine, AdmitOptions>();

/** Stores one side's batch, and sends what can leave at once. Failures are reported, not thrown. */
export async function ingest(
  engine: Engine,
  side: Side,
  messages: readonly IncomingMessage[],
  deadline: number,
): Promise<IngestOutcome> {
  try {
    if (!admitOptions.has(engine)) admitOptions.set(engine, { envelopeIds: (await openControl(engine)).envelopeIds });
    if (messages.some(({ receives = 1 }) => receives > 1))
      return await ingestRedelivered(engine, side, messages, admitOptions.get(engine)!, deadline);
  } catch (error) {
    // An empty batch touches no port, and gives the outcome's other fields.
    const nothing = await ingestAdmitted(engine, side, [], deadline);
    return { ...nothing, failedMessageIds: messages.map(({ messageId }) => messageId), error };
  }
  const batch = await admit(engine.join, side, messages, admitOptions.get(engine));
  return ingestAdmitted(engine, side, batch, deadline, wakeIfAtRest);
}
