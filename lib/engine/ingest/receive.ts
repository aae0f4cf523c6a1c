import type { Side } from '../../common/side';
import type { IncomingMessage } from '../contracts/ports';
import type { Engine } from '../kinds/kind';
import { admit } from './admit';
import { ingestAdmitted, type IngestOutcome } from './ingest';
import { wakeIfAtRest } from './wake';

/** Stores one side's batch, and sends what can leave at once. Failures are reported, not thrown. */
export async function ingest(
  engine: Engine,
  side: Side,
  messages: readonly IncomingMessage[],
  deadline: number,
): Promise<IngestOutcome> {
  return ingestAdmitted(engine, side, await admit(engine.join, side, messages), deadline, wakeIfAtRest);
}
