import { fork } from 'node:child_process';
import path from 'node:path';
import { type Endpoints, useEmulators } from './emulators-environment';

/** The server ends when this process does, however that happens, because their channel closes. */
export function startEmulators(): Promise<Endpoints> {
  const server = fork(path.join(__dirname, 'emulators-server.ts'), {
    execArgv: ['--import', 'tsx'],
    cwd: __dirname,
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  return new Promise((resolve, reject) => {
    server.once('exit', (code) => reject(new Error(`The emulators exited with code ${code} before they listened.`)));
    server.once('message', (endpoints) => {
      server.unref();
      server.channel?.unref();
      resolve(endpoints as Endpoints);
    });
  });
}

/** Jest's global setup. `STREAMJOIN_TEST_DYNAMODB` and `STREAMJOIN_TEST_SQS` name endpoints to use instead. */
export default async function setup(): Promise<void> {
  const { STREAMJOIN_TEST_DYNAMODB: dynamodb, STREAMJOIN_TEST_SQS: sqs } = process.env;
  const own = dynamodb && sqs ? { dynamodb, sqs } : await startEmulators();
  useEmulators({ dynamodb: dynamodb || own.dynamodb, sqs: sqs || own.sqs });
}
