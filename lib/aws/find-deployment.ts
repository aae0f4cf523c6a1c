import { DescribeStacksCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { show } from '../common/errors';
import { type Deployment, parseDeployment } from './deployment-output';
import type { OperatorClients } from './operator-clients';

/** The name leads to no join, or to several. */
export class StackLookupError extends Error {
  override readonly name = 'StackLookupError';
}

async function describeStack({ cloudformation, region }: OperatorClients, StackName: string): Promise<Stack> {
  let cause: unknown;
  try {
    const [stack] = (await cloudformation.send(new DescribeStacksCommand({ StackName }))).Stacks ?? [];
    if (stack && stack.StackStatus !== 'DELETE_COMPLETE') return stack;
  } catch (error) {
    // CloudFormation gives this both for a missing stack and for a name that no stack can have.
    if ((error as Error).name !== 'ValidationError') throw error;
    cause = error;
  }
  throw new StackLookupError(
    `There is no stack ${show(StackName)} in ${region}. Check its name, --region and --profile.`,
    { cause },
  );
}

/** Finds a join among a stack's outputs. `joinName` may be left out if there is only one. */
export async function findDeployment(clients: OperatorClients, stack: string, joinName?: string): Promise<Deployment> {
  const { Outputs = [], StackStatus = '' } = await describeStack(clients, stack);
  const joins = Outputs.flatMap(({ OutputValue = '' }) => parseDeployment(OutputValue) ?? []);
  if (joins.length === 0) {
    throw new StackLookupError(
      /^(CREATE|UPDATE|IMPORT)_COMPLETE$/.test(StackStatus)
        ? `Stack ${stack} has no StreamJoin. Give the stack that holds it, by its own name if it is nested.`
        : `Stack ${stack} shows no StreamJoin, and is in state ${StackStatus}. Try again once it has deployed.`,
    );
  }
  const chosen = joins.filter(({ name }) => joinName === undefined || name === joinName);
  if (chosen.length === 1) return chosen[0]!;
  const problem = joinName === undefined ? `has ${joins.length} joins` : `has no join ${show(joinName)}`;
  const names = joins.map(({ name }) => name).sort();
  throw new StackLookupError(`Stack ${stack} ${problem}. Give --join with one of: ${names.join(', ')}.`);
}
