import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { JoinShape } from '../define/shape';
import type { Item } from './store';

/** On every item, as the attribute `v`, except that the control item has its table's. See `docs/architecture.md`. */
export const FORMAT_VERSION = 1;
export const LATEST_FORMAT = 2;

/** Format 2 is for whatever the code of format 1 would misread, so that it refuses the table. */
export function formatFor({ matching, layout, condition, mapped, chained, retries }: JoinShape): number {
  const isNewKind =
    matching.kind === 'window' ? matching.early || matching.assigner.kind === 'calendar' : matching.kind !== 'interval';
  return isNewKind || layout || condition || mapped || chained || retries ? 2 : 1;
}

/** The table holds state that this code must not read. Nothing was changed, and input waits in its queue. */
export class IncompatibleStateError extends Error {
  override readonly name = 'IncompatibleStateError';
}

export function checkFormat(item: Item): void {
  if (item.v !== FORMAT_VERSION && item.v !== LATEST_FORMAT) {
    throw new IncompatibleStateError(
      `The table holds state in format ${String(item.v)}, and this release of serverless-stream-join reads formats ` +
        `up to ${LATEST_FORMAT}. Deploy the release that wrote it, or a later one.`,
    );
  }
}

/** Sixteen digits that sort as the times do, negative ones included. */
export function sortableTime(time: number): string {
  // Two small integers print several times faster than one large number.
  const shifted = time + 4e15;
  const low = shifted % 1e8;
  return `${(shifted - low) / 1e8}${String(low).padStart(8, '0')}`;
}

export function timeFromSortable(text: string): number {
  return Number(text.slice(0, 16)) - 4e15;
}

/** Sorts after the `#` that ends a time in a sort key, so a range up to here takes in all of that millisecond. */
export const END_OF_MILLISECOND = '$';

/** An item this small costs one write unit however well it compresses. */
const WORTH_COMPRESSING_BYTES = 800;
const [PLAIN, DEFLATED] = [0x30, 0x31];

/** On AWS a write unit costs as much as 27 ms of CPU, so it pays to compress hard. */
export const COMPRESSION_LEVEL = 6;

/** One byte that says whether the rest is compressed, then the text. */
export function pack(text: string, level = COMPRESSION_LEVEL): Buffer {
  const plain = Buffer.allocUnsafe(1 + Buffer.byteLength(text));
  plain[0] = PLAIN;
  plain.write(text, 1);
  if (level === 0 || plain.length < WORTH_COMPRESSING_BYTES) return plain;
  return Buffer.concat([Buffer.of(DEFLATED), deflateRawSync(plain.subarray(1), { level })]);
}

export function unpack(data: Uint8Array): Buffer {
  const rest = Buffer.from(data.buffer, data.byteOffset + 1, data.byteLength - 1);
  return data[0] === DEFLATED ? inflateRawSync(rest) : rest;
}
