import { once } from 'node:events';
import net from 'node:net';
import { PassThrough } from 'node:stream';
import { messageOf } from '../../common/errors';
import { tell } from '../../common/notices';
import { UserError } from '../../common/user-error';
import type { ByteSource } from '../byte-source';
import { MAX_ROW_LENGTH } from '../row';

const ADDRESS = /^tcp:\/\/(?:\[([\da-f:]+)\]|([^\s:/]+)):(\d{1,5})\/?$/i;
const LOOPBACK = /^(?:localhost|::1|127(?:\.\d{1,3}){3})$/i;
const NEWLINE = Buffer.from('\n');

/** A sender that is killed resets its connection. That ends its lines, and what it has sent still counts. */
async function* received(socket: net.Socket, name: string): AsyncGenerator<Buffer> {
  try {
    yield* socket;
  } catch (error) {
    tell(`${name}: the connection broke (${messageOf(error)}).`);
  }
}

/** Passes on whole lines only, so that those of two senders cannot mix. */
async function forwardLines(chunks: AsyncIterable<Buffer>, merged: PassThrough): Promise<void> {
  const forward = (lines: Buffer): Promise<unknown> => new Promise((resolve) => merged.write(lines, resolve));
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) await forward(Buffer.concat([rest, chunk.subarray(0, end)]));
    // The start of an endless line is enough to have it rejected. A character takes up to three bytes.
    if (end > 0) rest = chunk.subarray(end);
    else if (rest.length <= 3 * MAX_ROW_LENGTH) rest = Buffer.concat([rest, chunk]);
  }
  if (rest.length > 0) await forward(Buffer.concat([rest, NEWLINE]));
}

async function listen(host: string, port: number, stream: string): Promise<Pick<ByteSource, 'name' | 'bytes'>> {
  const merged = new PassThrough();
  const server = net.createServer((socket) => void forwardLines(received(socket, stream), merged));
  await once(server.listen(port, host), 'listening');
  const bound = (server.address() as net.AddressInfo).port;
  const name = `tcp://${net.isIPv6(host) ? `[${host}]` : host}:${bound}`;
  tell(`${stream}: no server is there, so listening on ${name} until Ctrl-C. Send lines with: nc ${host} ${bound}`);
  return { name, bytes: merged };
}

async function connectOrListen(name: string, host: string, port: number, stream: string): ReturnType<typeof listen> {
  const isLoopback = LOOPBACK.test(host);
  try {
    if (port > 0 || !isLoopback) {
      const socket = net.connect(port, host);
      await once(socket, 'connect');
      // Reading starts later, and finds any error that came meanwhile.
      socket.on('error', () => undefined);
      tell(`${stream}: connected to ${name}.`);
      return { name, bytes: received(socket, name) };
    }
  } catch (error) {
    if (!isLoopback || (error as NodeJS.ErrnoException).code !== 'ECONNREFUSED') throw error;
  }
  return listen(/^localhost$/i.test(host) ? '127.0.0.1' : host, port, stream);
}

/** Lines from the server at `tcp://HOST:PORT`. If there is none and the host is this machine, it becomes the server. */
export async function socketSource(address: string, stream: string): Promise<ByteSource> {
  const [, ipv6, host = ipv6, port] = ADDRESS.exec(address) ?? [];
  if (!host || Number(port) > 65_535) {
    throw new UserError(`Cannot read ${address}. Give a file, - or an address such as tcp://127.0.0.1:9000.`);
  }
  try {
    return { ...(await connectOrListen(address, host, Number(port), stream)), live: true, arrivedAt: Date.now };
  } catch (cause) {
    const problem = (cause as NodeJS.ErrnoException).code ?? messageOf(cause);
    throw new UserError(`Cannot open ${address} (${problem}). Check the address, and start its server.`, { cause });
  }
}
