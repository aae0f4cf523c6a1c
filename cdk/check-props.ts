import { DefinitionError, show } from '../lib/common/errors';
import { SIDES } from '../lib/common/side';
import { type Join, reportsUnmatched } from '../lib/define/join';
import type { StreamJoinProps } from './stream-join-props';

function checkQueues(props: StreamJoinProps): void {
  const given = (['leftQueue', 'rightQueue', 'resultsQueue'] as const).filter((name) => props[name]);
  for (const name of given) {
    const first = given.find((other) => props[other]!.queueArn === props[name]!.queueArn);
    if (first !== name) {
      throw new DefinitionError(
        `${first} and ${name} are the same queue, and a message goes to only one reader. Give each its own. ` +
          'To join a stream with itself, subscribe both input queues to one SNS topic.',
      );
    }
  }
  for (const side of SIDES) {
    if (props[`${side}DeadLetterQueue`] && !props[`${side}Queue`]) {
      throw new DefinitionError(
        `${side}DeadLetterQueue is given without ${side}Queue. Leave it out: a new input queue gets its own.`,
      );
    }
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

/** Refuses props that contradict each other, apart from the timing, which `resolveTiming` checks. */
export function checkProps(props: StreamJoinProps): void {
  checkQueues(props);
  const reserved = Object.keys(props.environment ?? {}).find((name) => name.startsWith('STREAMJOIN_'));
  if (reserved) {
    throw new DefinitionError(`environment sets ${show(reserved)}. STREAMJOIN_ names are the construct's. Rename it.`);
  }
}

/** A join that reports missing partners gives false results if silence is misread, so there the user must choose. */
export function checkIdleChoice(join: Join): void {
  if (!SIDES.some((side) => reportsUnmatched(join.type, side))) return;
  const undecided = SIDES.filter((side) => join[side].idleAfter === undefined).map((side) => join[side].name);
  if (undecided.length === 0) return;
  throw new DefinitionError(
    `This ${join.type} join needs idleAfter on ${undecided.join(' and ')}, because a producer that has stalled looks ` +
      "just like a partner that is missing. With a duration, such as idleAfter: '10m', time moves on after that much " +
      'silence: unmatched elements are reported even when traffic stops, but wrongly if the producer was only ' +
      "stalled. With idleAfter: 'never', nothing is called unmatched until the stream sends something newer.",
  );
}
