import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CloudFormationClient, DeleteStackCommand, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import {
  type BucketLocationConstraint,
  CreateBucketCommand,
  DeleteBucketCommand,
  DeleteObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import { MINUTE, SECOND } from '../../../lib/common/duration';
import { messageOf } from '../../../lib/common/errors';
import type { CdkApp } from '../support/cdk-app';
import { beforeStopping } from '../support/processes';
import { check } from '../support/script';
import type { Account } from './caller';

export const NAME_PREFIX = 'streamjoin-test-';
const PATIENCE_MS = 20 * MINUTE;

// An emulator on loopback has no host name for each bucket.
export const s3Client = (region?: string) => new S3Client({ region, forcePathStyle: true });

async function removeStack(StackName: string, region: string): Promise<void> {
  const client = new CloudFormationClient({ region });
  const status = async (): Promise<string | undefined> => {
    try {
      return (await client.send(new DescribeStacksCommand({ StackName }))).Stacks?.[0]?.StackStatus;
    } catch (error) {
      if (!/does not exist/.test(messageOf(error))) throw error;
    }
  };
  let [asked, refusal] = [false, ''];
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt; await sleep(2 * SECOND)) {
    const now = await status();
    if (now === undefined || now === 'DELETE_COMPLETE') return;
    if (now === 'DELETE_FAILED') throw new Error(`The stack is in state ${now}.`);
    if (now === 'DELETE_IN_PROGRESS') continue;
    try {
      await client.send(new DeleteStackCommand({ StackName }));
      asked = true;
    } catch (error) {
      // A stack that is busy, as after an interrupted deployment, may refuse for a while.
      if ((error as Error).name !== 'ValidationError') throw error;
      refusal = messageOf(error);
    }
  }
  throw new Error(asked ? 'The stack is still being deleted.' : refusal);
}

async function removeBucket(Bucket: string, region: string): Promise<void> {
  const client = s3Client(region);
  try {
    for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket })) {
      for (const { Key } of Contents) await client.send(new DeleteObjectCommand({ Bucket, Key }));
    }
    await client.send(new DeleteBucketCommand({ Bucket }));
  } catch (error) {
    if ((error as Error).name !== 'NoSuchBucket') throw error;
  }
}

/**
 * Deploys `joins` under a name of their own, and gives the stack's outputs to `use`. The stack and the bucket of its code
 * are removed however that ends, and also if the script is interrupted.
 */
export async function withTemporaryStack(
  app: CdkApp,
  { account, region }: Account,
  joins: readonly string[],
  use: (outputs: Record<string, string>, stopped: AbortSignal) => Promise<void>,
): Promise<void> {
  const name = NAME_PREFIX + randomBytes(6).toString('hex');
  const stop = new AbortController();
  const deploy = async (): Promise<Record<string, string>> => {
    const located = region === 'us-east-1' ? undefined : { LocationConstraint: region as BucketLocationConstraint };
    await s3Client(region).send(new CreateBucketCommand({ Bucket: name, CreateBucketConfiguration: located }));
    const env = { MEASURED_STACK: JSON.stringify({ name, account, region, joins }) };
    return app.deployStack(name, ['--app', 'node measured/app.mjs'], { env, signal: stop.signal });
  };
  const remove = async (): Promise<void> => {
    // A deployment that went on could make more after the removal.
    stop.abort();
    await deployed.catch(() => undefined);
    const failures: string[] = [];
    for (const step of [removeStack, removeBucket]) {
      await step(name, region).catch((error: unknown) => failures.push(messageOf(error)));
    }
    if (failures.length > 0) {
      throw new Error(`${failures.join('\n')}\nDelete the stack and the bucket ${name} in ${region} yourself.`);
    }
  };
  let removal: Promise<void> | undefined;
  const removeOnce = () => (removal ??= check(`the stack and the bucket ${name} are removed`, remove));

  console.log(`Deploying ${name} to account ${account} in ${region}`);
  const deployed = deploy();
  beforeStopping(removeOnce);
  try {
    await use(await deployed, stop.signal);
  } finally {
    await removeOnce();
  }
}
