import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import type { Socket } from 'node:net';
import { SECOND } from '../common/duration';

/** Longer than the pause between a busy function's ticks or batches, so that those keep their connections. */
const TRUSTED_IDLE_MS = 30 * SECOND;
/** The SDK's own. */
const AGENT_OPTIONS = { keepAlive: true, maxSockets: 50 };

/**
 * Kept-alive connections that survive Lambda's freezing. A frozen process is not told when its connections are dropped,
 * and would find each one dead in turn, at the price of an attempt.
 */
export class ConnectionPool {
  readonly agents = { httpAgent: new HttpAgent(AGENT_OPTIONS), httpsAgent: new HttpsAgent(AGENT_OPTIONS) };
  /** By the wall clock, and looked at before each request: no timer runs while the process is frozen. */
  private readonly idleSince = new WeakMap<Socket, number>();

  constructor() {
    for (const agent of Object.values(this.agents)) {
      agent.on('free', (socket: Socket) => this.idleSince.set(socket, Date.now()));
    }
  }

  /** Runs one attempt at a request. If it gets no answer, the other idle connections are likely dead too. */
  async attempt<T>(request: () => Promise<T>): Promise<T> {
    this.closeIdleBefore(Date.now() - TRUSTED_IDLE_MS);
    try {
      return await request();
    } catch (error) {
      const serviceAnswered = '$fault' in Object(error);
      if (!serviceAnswered) this.closeIdleBefore(Infinity);
      throw error;
    }
  }

  private closeIdleBefore(time: number): void {
    for (const { freeSockets } of Object.values(this.agents)) {
      for (const socket of Object.values(freeSockets).flat()) {
        if (socket && (this.idleSince.get(socket) ?? 0) < time) socket.destroy();
      }
    }
  }
}
