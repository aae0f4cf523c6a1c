import type { OperatedQueue } from '../../../aws/operated-queue';
import { showProgress } from '../../../common/notices';
import { counted } from '../../../common/text';
import { checkKey, type Key } from '../../../define/key';
import type { LateRecord, RejectedRecord } from '../../../engine/contracts/records';
import { RecordAssembler } from '../../../operate/queues/record-assembler';
import { Sweep } from '../../../operate/queues/sweep';
import { type Finding, judged } from '../finding';
import type { WantedKey } from '../wanted-key';

/** A late one has the watermark that it came behind. */
export type PeekedFinding = Finding & { readonly lateAt?: number };

export interface Peeked {
  /** By the id of their records. */
  readonly findings: ReadonlyMap<string, PeekedFinding>;
  /** Says what was not looked at, if anything. */
  readonly shortfall?: string;
}

const MAX_MESSAGES = 5000;
const KEPT_BODY_LENGTH = 1000;

function keyOf(record: LateRecord | RejectedRecord): Key | undefined {
  try {
    return checkKey(record.key, 'key');
  } catch {
    return undefined;
  }
}

function findingOf(record: LateRecord | RejectedRecord, wanted: WantedKey): PeekedFinding | undefined {
  const { side, reason } = record;
  const key = keyOf(record);
  if (!['left', 'right', 'both'].includes(side)) return undefined;
  // What ingest rejects has no key on record, and the selector that would find it is not here.
  if (key === undefined ? !wanted.isMentionedIn(record.body) : !wanted.meets(key, side)) return undefined;
  const body = record.body.slice(0, KEPT_BODY_LENGTH);
  if ('watermark' in record)
    return { side, timestamp: record.timestamp, lateAt: record.watermark, body, ...judged('late', reason) };
  const lead = key === undefined ? 'It mentions the key, and was rejected' : 'It was rejected';
  return { side, body, ...judged('rejected', `${lead}: ${reason}`) };
}

/** Looks through the late or the rejected queue for the key, and gives every message back. */
export async function peek(
  queue: OperatedQueue,
  name: string,
  wanted: WantedKey,
  signal: AbortSignal,
): Promise<Peeked> {
  if ((await queue.maxReceiveCount()) !== undefined) {
    const shortfall = `The ${name} queue was not read: it has a dead-letter queue, and looking would use up receives.`;
    return { findings: new Map(), shortfall };
  }
  const assembler = new RecordAssembler<LateRecord | RejectedRecord>();
  const byId = new Map<string, PeekedFinding>();
  let read = 0;
  await Sweep.over(queue, signal, async (sweep) => {
    for await (const messages of sweep.batches()) {
      for (const message of messages) {
        const record = assembler.add(message)?.record;
        const finding = record && findingOf(record, wanted);
        if (finding) byId.set(record.id, finding);
      }
      showProgress(`Looking through the ${name} queue: ${counted((read += messages.length), 'message')}`);
      if (read >= MAX_MESSAGES) break;
    }
  });
  const isCut = read >= MAX_MESSAGES || signal.aborted;
  const shortfall = isCut
    ? `Only ${counted(read, 'message')} of the ${name} queue were read. streamjoin tail reads on.`
    : undefined;
  return { findings: byId, shortfall };
}
