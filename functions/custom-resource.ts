import { SECOND } from '../lib/common/duration';
import { messageOf } from '../lib/common/errors';
import { systemClock } from '../lib/engine/contracts/ports';

export interface CustomResourceEvent<Properties> {
  readonly RequestType: 'Create' | 'Update' | 'Delete';
  readonly ResponseURL: string;
  readonly StackId: string;
  readonly RequestId: string;
  readonly LogicalResourceId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceProperties: Properties;
}

/** CloudFormation takes an answer of at most 4,096 bytes. */
const MAX_REASON_LENGTH = 1000;
const ATTEMPTS = 3;

async function upload(url: string, body: Uint8Array): Promise<void> {
  const response = await fetch(url, { method: 'PUT', body, signal: AbortSignal.timeout(5 * SECOND) });
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`CloudFormation refused the answer with status ${response.status}.`);
}

/** Tells CloudFormation that the request succeeded, or failed with `error`. The stack waits until it is told. */
export async function respond(event: CustomResourceEvent<unknown>, id: string, error: unknown): Promise<void> {
  const { StackId, RequestId, LogicalResourceId } = event;
  const outcome =
    error === undefined
      ? { Status: 'SUCCESS' }
      : { Status: 'FAILED', Reason: messageOf(error).slice(0, MAX_REASON_LENGTH) };
  // Bytes, because for text `fetch` adds a content type that the URL's signature does not cover.
  const body = Buffer.from(
    JSON.stringify({ ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: id }),
  );
  for (let attempt = 1; ; attempt++) {
    try {
      return await upload(event.ResponseURL, body);
    } catch (cause) {
      if (attempt === ATTEMPTS) throw cause;
      await systemClock.sleep(SECOND / 2);
    }
  }
}
