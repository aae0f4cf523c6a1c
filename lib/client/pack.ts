import { messageOf } from '../common/errors';
import { toJson } from '../common/exact-json';
import { QUEUE_LIMITS } from '../engine/contracts/ports';
import { MAX_ELEMENTS_PER_MESSAGE } from '../engine/ingest/decode';
import { forQueue } from '../engine/output/side-records';

/** The elements from `start` up to `end`, as a JSON array. */
export interface Packed {
  readonly body: string;
  readonly start: number;
  readonly end: number;
}

/** Older queues take no more in one message. Several such messages still fill a request. */
const MESSAGE_BYTES = 256 * 1024;

/** It is JSON already, and would else be sent as a string. */
const WATERMARK_MESSAGE = /^\{"streamjoinWatermark":-?\d+\}$/;

function elementJson(element: unknown, index: number): string {
  try {
    if (element === undefined) throw new Error('it is undefined');
    if (typeof element === 'string' && WATERMARK_MESSAGE.test(element)) return element;
    return forQueue(toJson(element));
  } catch (cause) {
    throw new TypeError(`sendElements: element ${index} has no JSON: ${messageOf(cause)}. Nothing was sent.`, {
      cause,
    });
  }
}

/** The messages of each request, in order. Throws if any element cannot be sent. */
export function packRequests(elements: readonly unknown[]): Packed[][] {
  const { messageBytes: requestLimit, batchEntries } = QUEUE_LIMITS;
  const requests: { texts: string[]; start: number }[][] = [];
  let [requestBytes, messageBytes] = [Infinity, Infinity];
  for (const [index, element] of elements.entries()) {
    const text = elementJson(element, index);
    // With its comma, or with the closing bracket.
    const bytes = Buffer.byteLength(text) + 1;
    if (bytes + 1 > requestLimit) {
      throw new RangeError(
        `sendElements: element ${index} is ${bytes - 1} bytes, and a message holds ${requestLimit} with its brackets. ` +
          'Send only the fields that the join needs. Nothing was sent.',
      );
    }
    const open = requests.at(-1)?.at(-1);
    const fits = messageBytes + bytes <= MESSAGE_BYTES && requestBytes + bytes <= requestLimit;
    if (!open || !fits || open.texts.length === MAX_ELEMENTS_PER_MESSAGE) {
      if (requestBytes + bytes + 1 > requestLimit || requests.at(-1)!.length === batchEntries) {
        requests.push([]);
        requestBytes = 0;
      }
      requests.at(-1)!.push({ texts: [], start: index });
      [requestBytes, messageBytes] = [requestBytes + 1, 1];
    }
    requests.at(-1)!.at(-1)!.texts.push(text);
    requestBytes += bytes;
    messageBytes += bytes;
  }
  return requests.map((messages) =>
    messages.map(({ texts, start }) => ({ body: `[${texts.join(',')}]`, start, end: start + texts.length })),
  );
}
