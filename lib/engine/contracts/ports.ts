import type { BySide } from '../../common/side';
import type { QueueDepth } from '../../rules/watermark/frontier';
import type { Store } from '../../state/store';

export type { QueueDepth };

export interface Clock {
  /** Epoch milliseconds. */
  now(): number;
  sleep(ms: number): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

export const QUEUE_LIMITS = {
  /** Of one message, and also of a whole batch. */
  messageBytes: 1024 * 1024,
  batchEntries: 10,
  delaySeconds: 900,
  deduplicationMs: 5 * 60_000,
} as const;

export interface OutgoingMessage {
  readonly body: string;
  /** Used by a FIFO queue and ignored by a standard one, as is `groupId`. */
  readonly deduplicationId?: string;
  readonly groupId?: string;
  /** Standard queues only. */
  readonly delaySeconds?: number;
}

export interface SendFailure {
  /** The entry's place in the batch. */
  readonly index: number;
  /** The message itself is at fault, so sending it again cannot help. */
  readonly senderFault: boolean;
  readonly reason: string;
}

export interface OutputQueue {
  /** Resolves to the entries that were not sent. A call that throws may still have sent some. */
  sendBatch(messages: readonly OutgoingMessage[]): Promise<readonly SendFailure[]>;
}

export interface InputQueue {
  depth(): Promise<QueueDepth>;
}

/** The identity that a resent element had at first. It travels as message attributes. */
export interface Origin {
  readonly messageId: string;
  readonly sentAt: number;
  /** Set if the body is one element's JSON, already out of its envelope: its place in the first message. */
  readonly place?: number;
  /** Set if the body is a whole message, of which only these places of so many are to be taken again. */
  readonly only?: { readonly places: readonly number[]; readonly of: number };
  /** The message attributes that it had. They travel in here, since there may be no room beside. */
  readonly attributes?: Readonly<Record<string, string>>;
}

export interface IncomingMessage {
  readonly messageId: string;
  readonly body: string;
  /** SQS's `SentTimestamp`. */
  readonly sentAt: number;
  readonly origin?: Origin;
  /** The producer's message attributes, as text. Absent if there are none. */
  readonly attributes?: Readonly<Record<string, string>>;
  /** SQS's `ApproximateReceiveCount`: 1 at the first delivery. */
  readonly receives?: number;
}

/** All that the engine knows of the world. */
export interface Ports {
  readonly store: Store;
  readonly clock: Clock;
  readonly inputs: BySide<InputQueue>;
  readonly results: OutputQueue;
  /** The input queues of the joins that this one feeds, as one. `results` reaches them too. */
  readonly followers?: OutputQueue;
  readonly late: OutputQueue;
  readonly rejected: OutputQueue;
  /** Carries `WorkMessage`s, as JSON, back to the watermark function. */
  readonly work: OutputQueue;
  /** A short name, of letters, digits, `-` and `_`, that no other call returns. */
  uniqueId(): string;
  /** Hears each warning as it arises. An outcome has only the first, and an invocation that dies has no outcome. */
  readonly onWarning?: (warning: string) => void;
}
