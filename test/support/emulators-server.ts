// A process of its own, so that a test that blocks its event loop does not stop the emulators too.
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';

const HOST = '127.0.0.1';

async function startDynalite(): Promise<string> {
  const dynalite = createRequire(__filename)('dynalite') as (options: object) => Server;
  const server = dynalite({ createTableMs: 0, deleteTableMs: 0 }).listen(0, HOST);
  await once(server, 'listening');
  return `http://${HOST}:${(server.address() as AddressInfo).port}`;
}

async function startFauxqs(): Promise<string> {
  // Its own `startFauxqs` would bind every interface.
  const { buildApp } = await import('fauxqs');
  return buildApp({ logger: false }).listen({ host: HOST, port: 0 });
}

process.on('disconnect', () => process.exit());
void Promise.all([startDynalite(), startFauxqs()]).then(([dynamodb, sqs]) => process.send!({ dynamodb, sqs }));
