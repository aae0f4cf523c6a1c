import { awsPorts } from '../aws/deployment';
import { findDeployment } from '../aws/find-deployment';
import { OperatedQueue } from '../aws/operated-queue';
import { type Connection, operatorClients } from '../aws/operator-clients';
import { bySide, type BySide } from '../common/side';
import { UserError } from '../common/user-error';
import type { Ports } from '../engine/contracts/ports';

export interface DeployedJoin {
  readonly stack: string;
  readonly name: string;
  readonly ports: Ports;
  readonly inputs: BySide<OperatedQueue>;
  readonly deadLetters: BySide<OperatedQueue | undefined>;
  readonly results: OperatedQueue;
  readonly late: OperatedQueue;
  readonly rejected: OperatedQueue;
}

/** Finds a deployed join by its stack's name, or by its ARN, which also gives the region. */
export async function openStack(stack: string, options: StackOptions): Promise<DeployedJoin> {
  if (stack.trim() === '') throw new UserError("The stack's name is empty. Give the name that `cdk deploy` printed.");
  const region = options.region ?? /^arn:[^:]+:cloudformation:([^:]+):/.exec(stack)?.[1];
  const clients = await operatorClients({ profile: options.profile, endpointUrl: options.endpointUrl, region });
  const deployment = await findDeployment(clients, stack, options.join);
  const queue = (url: string): OperatedQueue => new OperatedQueue(clients.sqs, url);
  return {
    stack,
    name: deployment.name,
    ports: awsPorts(deployment, clients),
    inputs: bySide((side) => queue(deployment[`${side}Queue`])),
    deadLetters: bySide((side) => {
      const url = deployment[`${side}DeadLetterQueue`];
      return url === undefined ? undefined : queue(url);
    }),
    results: queue(deployment.resultsQueue),
    late: queue(deployment.lateQueue),
    rejected: queue(deployment.rejectedQueue),
  };
}

/** How a deployed join is found. */
export interface StackOptions extends Connection {
  readonly join?: string;
}
