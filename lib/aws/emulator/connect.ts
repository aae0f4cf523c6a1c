import { DynamoDBClient, ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { ListQueuesCommand, SQSClient, type SQSServiceException } from '@aws-sdk/client-sqs';
import { SECOND } from '../../common/duration';
import { messageOf, show } from '../../common/errors';
import { UserError } from '../../common/user-error';
import type { AwsClients } from '../clients';

export interface Endpoints {
  readonly sqs: string;
  readonly dynamodb: string;
}

export interface Emulator extends AwsClients {
  /** A client that creates queues in another region or account of the same emulator. */
  sqsIn(region: string, account: string): SQSClient;
  /** Closes every connection. */
  close(): void;
}

const START_LOCALSTACK = 'docker run --rm -p 127.0.0.1:4566:4566 localstack/localstack:4.14.0';
/** LocalStack starts a service when it is first called. */
const TIMEOUT_MS = 30 * SECOND;
const AWS_HOST = /(^|\.)(amazonaws\.com(\.cn)?|api\.aws)\.?$/;
const REGION = /^[a-z\d]+(-+[a-z\d]+)*$/i;

function checkEndpoint(service: string, url: unknown): void {
  const parsed = typeof url === 'string' && /^https?:\/\//.test(url) && URL.canParse(url) ? new URL(url) : undefined;
  if (parsed && !AWS_HOST.test(parsed.hostname)) return;
  throw new UserError(
    `The endpoint for ${service} is ${show(url)}${parsed ? ', which is real AWS' : ''}. ` +
      "Give an emulator's URL, such as http://127.0.0.1:4566 for LocalStack.",
  );
}

/** All that the SDK would look up is given, so that no profile or real credential is ever used. */
function configFor(endpoint: string, region: string, accessKeyId = 'test'): object {
  return {
    endpoint,
    region,
    credentials: { accessKeyId, secretAccessKey: 'test' },
    defaultsMode: 'standard',
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
    maxAttempts: 3,
    // Under jest the SDK does not recognise Node's errors, and so would not retry on a connection that had gone stale.
    requestHandler: { connectionTimeout: TIMEOUT_MS / 3, socketTimeout: TIMEOUT_MS, httpAgent: { keepAlive: false } },
  };
}

function noAnswer(service: string, url: string, cause: unknown): UserError {
  const detail = (cause as NodeJS.ErrnoException).code ?? messageOf(cause).replace(/^.*Error: /, '');
  return new UserError(
    `Nothing answers for ${service} at ${url} (${detail}). Correct the endpoint, or start LocalStack:\n  ${START_LOCALSTACK}`,
    { cause },
  );
}

async function probe(
  service: string,
  url: string,
  call: (abortSignal: AbortSignal) => Promise<unknown>,
): Promise<void> {
  try {
    await call(AbortSignal.timeout(TIMEOUT_MS));
  } catch (cause) {
    const { $metadata, $response } = cause as Partial<SQSServiceException>;
    if (!$response && !$metadata?.httpStatusCode) throw noAnswer(service, url, cause);
    throw new UserError(
      `${url} does not answer as ${service} (${messageOf(cause).split('\n')[0]}). Turn that service on in LocalStack, ` +
        'or give SQS and DynamoDB an endpoint each: { sqs, dynamodb }, or --dynamodb-endpoint-url.',
      { cause },
    );
  }
}

/** Clients for an emulator that has been seen to answer. They carry made-up credentials, which AWS would refuse. */
export async function connectToEmulator(endpoints: Endpoints, givenRegion?: string): Promise<Emulator> {
  checkEndpoint('SQS', endpoints.sqs);
  checkEndpoint('DynamoDB', endpoints.dynamodb);
  // LocalStack keeps regions apart, so this follows the user's own clients.
  const region = givenRegion || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || 'us-east-1';
  if (typeof region !== 'string' || !REGION.test(region))
    throw new UserError(`${show(region)} is not an AWS region. Give one such as us-east-1.`);
  const opened: { destroy(): void }[] = [];
  const sqsIn = (inRegion: string, account?: string): SQSClient => {
    const client = new SQSClient({ ...configFor(endpoints.sqs, inRegion, account), useQueueUrlAsEndpoint: false });
    opened.push(client);
    return client;
  };
  const sqs = sqsIn(region);
  const dynamodb = new DynamoDBClient(configFor(endpoints.dynamodb, region));
  const close = (): void => [dynamodb, ...opened].forEach((client) => client.destroy());
  try {
    await probe('SQS', endpoints.sqs, (abortSignal) =>
      sqs.send(new ListQueuesCommand({ MaxResults: 1 }), { abortSignal }),
    );
    await probe('DynamoDB', endpoints.dynamodb, (abortSignal) =>
      dynamodb.send(new ListTablesCommand({ Limit: 1 }), { abortSignal }),
    );
  } catch (error) {
    close();
    throw error;
  }
  return { sqs, dynamodb, sqsIn, close };
}
