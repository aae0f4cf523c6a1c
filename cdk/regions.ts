import { Aws, CfnRule, Fn, Stack, Token } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { DefinitionError } from '../lib/common/errors';
import type { StreamJoinProps } from './stream-join-props';
import { givenQueues } from './queue-props';

/**
 * Lambda polls only its own region, and the functions' clients call no other. A stack that names no region is checked
 * by CloudFormation, before it creates anything.
 */
export function checkRegions(scope: Construct, props: StreamJoinProps): void {
  const here = Stack.of(scope).region;
  for (const [name, resource] of [...givenQueues(props), ['encryptionKey', props.encryptionKey] as const]) {
    const region = resource?.env?.region;
    if (region === undefined || Token.isUnresolved(region) || region === here) continue;
    const refusal = (place: string): string =>
      `${name} is in ${region}, and a join in ${place} cannot reach it. Deploy the join in ${region}, or give one in ` +
      `the join's region.${name === 'encryptionKey' ? '' : ' An SNS topic can feed a queue in another region.'}`;
    if (!Token.isUnresolved(here)) throw new DefinitionError(refusal(here));
    new CfnRule(scope, `${name}Region`, {
      assertions: [{ assert: Fn.conditionEquals(Aws.REGION, region), assertDescription: refusal('any other region') }],
    });
  }
}
