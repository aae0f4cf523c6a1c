import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SQSClient } from '@aws-sdk/client-sqs';
import { ConnectionPool } from './connection-pool';
import { repeatingBatchesOnce } from './throttling';

export interface AwsClients {
  readonly dynamodb: DynamoDBClient;
  readonly sqs: SQSClient;
}

export interface ClientOptions {
  /** @default the SDK's own choice, from the environment or the profile */
  readonly region?: string;
  /** For one attempt. @default 3000 */
  readonly requestTimeoutMs?: number;
}

/** Three attempts that all hang still leave an ingest a third of its time to report the failure. */
const REQUEST_TIMEOUT_MS = 3000;
const ATTEMPTS = 3;

/** Clients whose calls always end. By default the SDK waits for ever, and a write could then outlive its hold. */
export function awsClients({ region, requestTimeoutMs = REQUEST_TIMEOUT_MS }: ClientOptions = {}): AwsClients {
  const pool = new ConnectionPool();
  const config = {
    region,
    maxAttempts: ATTEMPTS,
    requestHandler: {
      ...pool.agents,
      requestTimeout: requestTimeoutMs,
      throwOnRequestTimeout: true,
      // The request timeout ends with the headers. This one covers a body that stops halfway.
      socketTimeout: requestTimeoutMs,
    },
  };
  const dynamodb = new DynamoDBClient(config);
  // Otherwise the host in a queue's URL would overrule a configured endpoint.
  const sqs = new SQSClient({ ...config, useQueueUrlAsEndpoint: false });
  const insideRetries = { step: 'finalizeRequest', priority: 'low' } as const;
  for (const { middlewareStack } of [dynamodb, sqs] as SQSClient[]) {
    middlewareStack.add(repeatingBatchesOnce, insideRetries);
    middlewareStack.add((next) => (args) => pool.attempt(() => next(args)), insideRetries);
  }
  return { dynamodb, sqs };
}
