import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { HOUR } from '../lib/common/duration';
import { DefinitionError, show } from '../lib/common/errors';
import { SIDES } from '../lib/common/side';
import { wholeNumber, wholeSeconds } from './prop-checks';
import type { StreamJoinProps } from './stream-join-props';

/** How a new results queue treats its consumer. */
export interface ResultsPlan {
  readonly fifo: boolean;
  readonly visibilityTimeoutMs?: number;
  /** With no `queue`, the construct creates one. */
  readonly deadLetters?: { readonly queue?: IQueue; readonly maxReceiveCount: number };
}

/** The least that AWS advises for a queue that Lambda consumes, since a throttled invocation uses up a receive. */
const RESULT_RECEIVES = 5;

const isQueue = (value: unknown): value is IQueue => typeof (value as IQueue | undefined)?.queueArn === 'string';

function resultsDeadLetters({ resultsDeadLetterQueue: given }: StreamJoinProps): ResultsPlan['deadLetters'] {
  if (given === undefined || given === false) return undefined;
  const { queue, maxReceiveCount } = isQueue(given) ? { queue: given } : given === true ? {} : { ...given };
  if (given !== true && !isQueue(queue) && (queue !== undefined || maxReceiveCount === undefined)) {
    throw new DefinitionError(
      `resultsDeadLetterQueue is ${show(given)}. Give true, a queue, or { queue, maxReceiveCount }.`,
    );
  }
  const receives = wholeNumber('resultsDeadLetterQueue.maxReceiveCount', maxReceiveCount, 1, 1000);
  return { queue, maxReceiveCount: receives ?? RESULT_RECEIVES };
}

export function planResults(props: StreamJoinProps): ResultsPlan {
  const fifo = props.fifoResults !== false;
  const deadLetters = resultsDeadLetters(props);
  if (deadLetters?.queue && deadLetters.queue.fifo !== fifo) {
    const [wanted, given] = fifo ? ['FIFO', 'standard'] : ['standard', 'FIFO'];
    throw new DefinitionError(
      `resultsDeadLetterQueue is a ${given} queue, but the results queue is ${wanted}, and SQS needs the two alike. ` +
        `Give a ${wanted} queue, or true for a new one, or set fifoResults: ${!fifo}.`,
    );
  }
  const visibilityTimeoutMs = wholeSeconds('resultsVisibilityTimeout', props.resultsVisibilityTimeout, 0, 12 * HOUR);
  return { fifo, visibilityTimeoutMs, deadLetters };
}

/** The existing queues in `props`, each with the name of its prop. */
export function givenQueues(props: StreamJoinProps): (readonly [string, IQueue])[] {
  const { leftQueue, rightQueue, resultsQueue, leftDeadLetterQueue, rightDeadLetterQueue } = props;
  const resultsDeadLetterQueue = resultsDeadLetters(props)?.queue;
  const all = {
    leftQueue,
    rightQueue,
    resultsQueue,
    leftDeadLetterQueue,
    rightDeadLetterQueue,
    resultsDeadLetterQueue,
  };
  return Object.entries(all).flatMap(([name, queue]) => (queue ? [[name, queue] as const] : []));
}

function checkDistinct(props: StreamJoinProps): void {
  const given = givenQueues(props);
  for (const [name, { queueArn }] of given) {
    const [first] = given.find(([, other]) => other.queueArn === queueArn)!;
    // Two imported inputs may well have one dead-letter queue between them.
    if (first === name || /^(left|right)DeadLetterQueue$/.test(name)) continue;
    throw new DefinitionError(
      `${first} and ${name} are the same queue, and a message goes to only one reader. Give each its own.` +
        (name === 'rightQueue' ? ' To join a stream with itself, subscribe both input queues to one SNS topic.' : ''),
    );
  }
}

/** Refuses props for queues that contradict each other. */
export function checkQueues(props: StreamJoinProps): void {
  checkDistinct(props);
  for (const side of SIDES) {
    if (props[`${side}DeadLetterQueue`] && !props[`${side}Queue`]) {
      throw new DefinitionError(
        `${side}DeadLetterQueue is given without ${side}Queue. Leave it out: a new input queue gets its own.`,
      );
    }
  }
  const setting = (['resultsVisibilityTimeout', 'resultsDeadLetterQueue'] as const).find((name) => props[name]);
  if (setting && props.resultsQueue) {
    throw new DefinitionError(
      `${setting} is given with resultsQueue, but the construct changes nothing on an existing queue. ` +
        'Leave it out, and set it where that queue is defined.',
    );
  }
  const onlyForNew = {
    fifoResults: props.resultsQueue,
    fifoInputs: props.leftQueue && props.rightQueue,
    maxReceiveCount: props.leftQueue && props.rightQueue,
  };
  for (const name of Object.keys(onlyForNew) as (keyof typeof onlyForNew)[]) {
    if (onlyForNew[name] && props[name] !== undefined) {
      throw new DefinitionError(`${name} is ${props[name]}, but it applies to new queues only. Leave it out.`);
    }
  }
}
