import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { CloudWatchLogsClient, DescribeLogGroupsCommand } from '@aws-sdk/client-cloudwatch-logs';
import { ListTablesCommand } from '@aws-sdk/client-dynamodb';
import { ListBucketsCommand } from '@aws-sdk/client-s3';
import { ListQueuesCommand } from '@aws-sdk/client-sqs';
import { MINUTE, SECOND } from '../../lib/common/duration';
import { withServer } from '../aws/support/loopback-server';
import { clients, eventually } from '../support/emulators';
import { confirmAccount } from './account/caller';
import { checkAccount } from './account/check-account';
import { NAME_PREFIX, s3Client, withTemporaryStack } from './account/temporary-stack';
import type { CdkApp } from './support/cdk-app';
import { attempt, type CommandOptions, type Finished } from './support/processes';
import { check, REPOSITORY } from './support/script';

const EMULATED_ACCOUNT = '000000000000';

/** The kinds of resource of which some are named for a run of `test:aws`. */
async function kindsMade(): Promise<string[]> {
  const { Stacks = [] } = await new CloudFormationClient().send(new DescribeStacksCommand());
  const listed = {
    stack: Stacks.filter(({ StackStatus }) => StackStatus !== 'DELETE_COMPLETE'),
    bucket: await s3Client().send(new ListBucketsCommand()),
    table: await clients().dynamodb.send(new ListTablesCommand()),
    queue: await clients().sqs.send(new ListQueuesCommand()),
    logs: await new CloudWatchLogsClient().send(new DescribeLogGroupsCommand()),
  };
  return Object.entries(listed).flatMap(([kind, list]) => (JSON.stringify(list).includes(NAME_PREFIX) ? [kind] : []));
}

function command(args: string[], options?: CommandOptions): Promise<Finished> {
  return attempt('npm', ['run', '--silent', 'test:aws', '--', ...args], { ...options, cwd: REPOSITORY });
}

async function checkRefusals(): Promise<void> {
  await check('test:aws with no --account refuses before it makes any call', async () => {
    let calls = 0;
    const { code, output } = await withServer(
      (_body, response) => response.writeHead(400).end(String(++calls)),
      (url) => command([], { env: { AWS_ENDPOINT_URL: url, AWS_ENDPOINT_URL_S3: url } }),
    );
    assert.match(output, /--account is missing/);
    assert.deepEqual({ code, calls }, { code: 1, calls: 0 });
  });
  await check("test:aws refuses an account that is not the caller's", async () => {
    const { code, output } = await command(['--account', '123456789012']);
    assert.match(output, /the credentials are of 000000000000/);
    assert.equal(code, 1);
  });
}

/** Runs the code of `test:aws`, its refusals and a run that fails, on the emulator that the environment names. */
export async function rehearseAws(app: CdkApp): Promise<void> {
  const account = await confirmAccount(EMULATED_ACCOUNT);
  const fail = async (): Promise<never> => {
    throw new Error(`Failed, having made: ${await kindsMade()}`);
  };
  const meanwhile = async (): Promise<void> => {
    await checkRefusals();
    await check('a run of test:aws that fails says why', () =>
      assert.rejects(
        withTemporaryStack(app, account, ['Tumbling'], fail),
        /having made: stack,bucket,table,queue,logs$/,
      ),
    );
  };
  await Promise.all([checkAccount(app, account, { seed: 1, rate: 10, seconds: 10 }), meanwhile()]);
  await check('neither run leaves anything behind', async () => assert.deepEqual(await kindsMade(), []));
}

/** Runs the command itself, which packs the project each time: stopped by Ctrl-C at two stages, and then to its end. */
export async function rehearseAwsCommand(): Promise<void> {
  const args = ['--account', EMULATED_ACCOUNT, '--rate', '10', '--seconds', '10'];
  for (const [kind, afterMs] of [
    ['stack', 0],
    ['queue', 15 * SECOND],
  ] as const) {
    await check(`test:aws removes all after Ctrl-C, ${afterMs / SECOND} s after it has made a ${kind}`, async () => {
      const ctrlC = new AbortController();
      const running = command(args, { signal: ctrlC.signal });
      await eventually(`a ${kind}`, async () => (await kindsMade()).includes(kind), 5 * MINUTE);
      await sleep(afterMs);
      ctrlC.abort('SIGINT');
      assert.match((await running).output, /Got SIGINT[^]*ok +the stack and the bucket/);
      assert.deepEqual(await kindsMade(), []);
    });
  }
  await check('test:aws passes, and leaves nothing behind', async () => {
    const { code, output } = await command(args);
    console.log(output);
    assert.deepEqual({ code, left: await kindsMade() }, { code: 0, left: [] });
  });
}
