import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../../common/duration';
import { messageOf } from '../../../common/errors';
import { tell } from '../../../common/notices';
import { SIDES } from '../../../common/side';
import type { Join } from '../../../define/join';
import { shapeChanges } from '../../../define/shape';
import { HostedJoin } from '../../../integration/hosted-join';
import { QUEUE_ROLES, Resources } from '../../../integration/resources';
import { onEarlyEnd } from '../../exit';
import { interruption } from '../../interruption';
import { printing } from './printing';
import { WatchedJoin } from './watched-join';

export interface DevFlags {
  readonly endpointUrl: string;
  readonly dynamodbEndpointUrl?: string;
  readonly leftQueueUrl?: string;
  readonly rightQueueUrl?: string;
  readonly resultsQueueUrl?: string;
  readonly region?: string;
}

/** An emulator's counts are exact and a failed batch is given back at once, so there is little to wait for. */
const SETTINGS = { settlingMs: SECOND, visibilityTimeoutMs: SECOND, tickIntervalMs: SECOND / 2 };
const POLL_MS = 250;

class Session {
  private hosted: HostedJoin;
  private nextTickAt = 0;
  private trouble?: string;

  constructor(
    private readonly resources: Resources,
    private readonly watched: WatchedJoin,
    join: Join,
  ) {
    this.hosted = this.host(join);
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.reload().catch((error: unknown) =>
        tell(...messageOf(error).split('\n'), 'The last good version of the join goes on running.'),
      );
      const wasBusy = await this.step();
      if (!wasBusy) await sleep(POLL_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  private host(join: Join): HostedJoin {
    const { resources } = this;
    return new HostedJoin(join, {
      ports: printing(resources.newPorts()),
      inputs: resources.queues,
      settings: SETTINGS,
      onWarning: (warning) => tell(`warning: ${warning}`),
    });
  }

  private async reload(): Promise<void> {
    const join = await this.watched.reload();
    if (!join) return;
    const next = this.host(join);
    const changes = shapeChanges(this.hosted.engine.shape, next.engine.shape);
    if (changes.length > 0) await this.resources.clearTable();
    this.hosted = next;
    const state = changes.length > 0 ? `start afresh, because ${changes.join('; ')}` : 'are kept';
    tell(`Reloaded ${this.watched.file}. The stored elements and the watermark ${state}.`);
  }

  /** Resolves to whether there was input. A failure is told once, and the next step tries again. */
  private async step(): Promise<boolean> {
    const { hosted } = this;
    try {
      let stored = 0;
      for (const side of SIDES) stored += await hosted.ingest(side, 1);
      if (stored > 0) await hosted.fireDue();
      if (Date.now() >= this.nextTickAt) {
        await hosted.tickByClock();
        this.nextTickAt = Date.now() + SETTINGS.tickIntervalMs;
      }
      if (this.trouble !== undefined) tell('The join is running again.');
      this.trouble = undefined;
      return stored > 0;
    } catch (error) {
      if (messageOf(error) !== this.trouble) tell(`The join cannot go on, and keeps trying: ${messageOf(error)}`);
      this.trouble = messageOf(error);
      return false;
    }
  }
}

function announce({ queues, tableName }: Resources, join: Join, file: string): void {
  const names: Record<string, string> = { left: ` (${join.left.name})`, right: ` (${join.right.name})` };
  tell(
    ...QUEUE_ROLES.map((role) => `${role.padEnd(9)}${queues[role].url}${names[role] ?? ''}`),
    `table    ${tableName}`,
    `Running ${file}. Windows close by the clock, and a silent stream waits for its idleAfter. Stop with Ctrl-C.`,
  );
}

export async function dev(file: string, flags: DevFlags): Promise<void> {
  // The SDK's notice about its future releases would come before the queues.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { endpointUrl: sqs, dynamodbEndpointUrl: dynamodb = sqs, ...options } = flags;
  const watched = new WatchedJoin(file);
  const join = await watched.load();
  const stop = interruption();
  for (const signal of ['SIGTERM', 'SIGHUP']) process.once(signal, () => stop.abort());
  onEarlyEnd(() => stop.abort());
  const resources = await Resources.create({ ...options, endpoint: { sqs, dynamodb } });
  try {
    const session = new Session(resources, watched, join);
    announce(resources, join, file);
    await session.run(stop.signal);
  } finally {
    await resources.remove();
  }
  tell('Removed the table, and the queues that this run created.');
}
