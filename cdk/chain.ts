import { Stack, Token } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IConstruct } from 'constructs';
import { VARIABLES } from '../functions/environment';
import { DefinitionError } from '../lib/common/errors';
import { type BySide, SIDES } from '../lib/common/side';
import type { Join } from '../lib/define/join';
import { checkFeeder } from '../lib/define/results-of';
import { allowSending } from './permissions';
import type { StreamJoinProps } from './stream-join-props';

interface Feeder {
  readonly join: Join;
  readonly functions: readonly LambdaFunction[];
  readonly followers: IQueue[];
}

const feeders = new WeakMap<IConstruct, Feeder>();

/** Lets a later construct name this one as its `left` or `right`. */
export function offerResults(construct: IConstruct, join: Join, functions: readonly LambdaFunction[]): void {
  feeders.set(construct, { join, functions, followers: [] });
}

function placeOf(construct: IConstruct): string | undefined {
  const { account, region } = Stack.of(construct);
  return Token.isUnresolved(account) || Token.isUnresolved(region) ? undefined : `${region} of account ${account}`;
}

/** Refuses a side whose definition and props disagree on whether, or by what, it is fed. */
export function checkFeeders(scope: IConstruct, props: StreamJoinProps, join: Join): void {
  for (const side of SIDES) {
    const first = props[side];
    if (first === undefined) {
      if (!join[side].upstream) continue;
      throw new DefinitionError(
        `${join[side].name} is the results of another join, and only that can move its watermark. ` +
          `Give that join's StreamJoin as the prop ${side}.`,
      );
    }
    const feeder = feeders.get(first);
    if (!feeder) throw new DefinitionError(`${side} is not a StreamJoin. For a queue of your own, use ${side}Queue.`);
    checkFeeder(join, side, feeder.join);
    const [here, there] = [placeOf(scope), placeOf(first)];
    if (here && there && here !== there)
      throw new DefinitionError(`${side} is in ${there}, and cannot feed a join in ${here}. Deploy both in one place.`);
  }
}

/** Has each feeding join send its results, and then its watermark, to this join's input queue. */
export function connectFeeders(props: StreamJoinProps, queues: BySide<{ readonly queue: IQueue }>): void {
  for (const side of SIDES) {
    const feeder = props[side] && feeders.get(props[side]);
    if (!feeder) continue;
    feeder.followers.push(queues[side].queue);
    const urls = feeder.followers.map(({ queueUrl }) => queueUrl).join(' ');
    for (const sender of feeder.functions) {
      allowSending(sender, [queues[side].queue]);
      sender.addEnvironment(VARIABLES.followers, urls);
    }
  }
}
