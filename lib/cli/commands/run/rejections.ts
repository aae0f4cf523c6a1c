import { tell } from '../../../common/notices';
import type { Side } from '../../../common/side';
import type { RejectedRecord } from '../../../engine/contracts/records';
import type { BadRow } from '../../../files/open-input';
import { rowMessage } from '../../../local/run';
import { digest } from '../../../state/hashing';
import type { OutputFile } from './output-file';

const MAX_SHOWN = 20;

/** The engine speaks of stream options and messages. Here there are flags too. */
function withFlags(reason: string): string {
  return reason.includes("Set the stream's dateOrder") ? `${reason} Or give --date-order dmy or mdy.` : reason;
}

/** A row that never reached the engine, in the form of those that it rejects. */
export function badRowRecord(side: Side, stream: string, row: BadRow, sentAt: number): RejectedRecord {
  const { messageId, body } = rowMessage(row.place, row.text, sentAt);
  const reason = `${stream}: ${row.reason}`;
  return {
    id: digest(`unread\n${side}\n${messageId}`),
    side,
    stage: 'ingest',
    reason,
    body,
    origin: { messageId, sentAt },
  };
}

/** Tells the user of the first rejected records, and saves them all if there is a file for that. */
export class Rejections {
  private count = 0;

  constructor(private readonly file: OutputFile | undefined) {}

  add(record: RejectedRecord, location: string): void {
    this.file?.write(`${JSON.stringify({ ...record, location })}\n`);
    if (++this.count <= MAX_SHOWN) tell(`${location}: ${withFlags(record.reason)}`);
    if (this.count !== MAX_SHOWN + 1) return;
    const where = this.file ? `All are in ${this.file.path}.` : 'To keep them all, give --save-rejected FILE.';
    tell(`Further rejections are not shown. ${where}`);
  }
}
