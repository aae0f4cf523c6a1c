import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export type Answer = (body: string, response: ServerResponse, request: IncomingMessage) => unknown;

/** Runs `use` with the URL of a server on loopback. */
export async function withServer<T>(answer: Answer, use: (url: string) => Promise<T>): Promise<T> {
  const server = createServer(async (request, response) => answer(await text(request), response, request));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await use(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  } finally {
    server.close().closeAllConnections();
  }
}
