import { Tracing } from 'aws-cdk-lib/aws-lambda';
import { DefinitionError, show } from '../lib/common/errors';
import { SIDES } from '../lib/common/side';
import { type Join, reportsUnmatched } from '../lib/define/join';
import { checkNetwork } from './network';
import { checkQueues } from './queue-props';
import type { StreamJoinProps } from './stream-join-props';

/** Refuses props that contradict each other, apart from the timing, which `resolveTiming` checks. */
export function checkProps(props: StreamJoinProps): void {
  checkQueues(props);
  checkNetwork(props);
  if (props.tracing !== undefined && !Object.values(Tracing).includes(props.tracing)) {
    throw new DefinitionError(`tracing is ${show(props.tracing)}. Give one of Lambda's modes, such as Tracing.ACTIVE.`);
  }
  const reserved = Object.keys(props.environment ?? {}).find((name) => name.startsWith('STREAMJOIN_'));
  if (reserved) {
    throw new DefinitionError(`environment sets ${show(reserved)}. STREAMJOIN_ names are the construct's. Rename it.`);
  }
}

/** A join that reports missing partners gives false results if silence is misread, so there the user must choose. */
export function checkIdleChoice(join: Join): void {
  if (!SIDES.some((side) => reportsUnmatched(join.type, side))) return;
  const inputs = SIDES.map((side) => join[side]);
  // A side that is taken to be current, as an as-of join's right is, has no silence to misread.
  const undecided = inputs
    .filter(({ idleAfter, isCurrent }) => idleAfter === undefined && !isCurrent)
    .map(({ name }) => name);
  if (undecided.length === 0) return;
  throw new DefinitionError(
    `This ${join.type} join needs idleAfter on ${undecided.join(' and ')}, because a producer that has stalled looks ` +
      "just like a partner that is missing. With a duration, such as idleAfter: '10m', time moves on after that much " +
      'silence: unmatched elements are reported even when traffic stops, but wrongly if the producer was only ' +
      "stalled. With idleAfter: 'never', nothing is called unmatched until the stream sends something newer.",
  );
}
