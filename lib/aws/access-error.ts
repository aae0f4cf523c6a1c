import { messageOf, show } from '../common/errors';

/** A request to AWS failed for a reason that lies in the caller's settings or permissions. */
export class AccessError extends Error {
  override readonly name = 'AccessError';
}

export interface Attempt {
  /** As IAM spells it, such as `sqs:SendMessage`. */
  readonly action: string;
  readonly resource: string;
  readonly profile?: string;
}

const DENIED = /^(AccessDenied|KMS\.?AccessDenied|NotAuthorized|Unauthorized)/i;
const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidClientTokenId|UnrecognizedClient|SignatureDoesNotMatch|InvalidSignature|InvalidSecurity)/;
const GONE = /^(QueueDoesNotExist|ResourceNotFoundException)|NonExistentQueue/;
const UNREACHABLE = /^(ECONN|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|TimeoutError)/;

/** The queue or table does not exist. */
export const isGone = (error: unknown): boolean => GONE.test((error as Error).name);

function inWords(error: NodeJS.ErrnoException, { action, resource, profile }: Attempt): string | undefined {
  const said = messageOf(error);
  if (/^(Credentials|Token)ProviderError$/.test(error.name)) {
    return profile === undefined
      ? `Found no AWS credentials. Give --profile, or set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.\n${said}`
      : `Found no AWS credentials in profile ${show(profile)}. Check its name, or sign in again.\n${said}`;
  }
  if (BAD_CREDENTIALS.test(error.name)) {
    return `AWS did not accept the credentials. Sign in again, or give another --profile.\n${said}`;
  }
  if (DENIED.test(error.name)) {
    return `Access is denied to ${action} on ${resource}. Allow it, and the use of any KMS key, or give another --profile.\n${said}`;
  }
  if (isGone(error)) return `${resource} does not exist, though the stack names it. Deploy the stack again.`;
  if (UNREACHABLE.test(error.code ?? error.name)) {
    return `AWS did not answer ${action} (${said || error.code}). Check the network, --region and --endpoint-url.`;
  }
  return undefined;
}

/** The error in words with its fix, if it is one of access, and otherwise as it is. */
export function asAccessError(error: unknown, attempt: Attempt): unknown {
  const message = typeof error === 'object' && error ? inWords(error as NodeJS.ErrnoException, attempt) : undefined;
  return message === undefined ? error : new AccessError(message, { cause: error });
}
