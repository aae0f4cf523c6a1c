import { awsClients } from '../lib/aws/clients';
import { uniqueId } from '../lib/aws/deployment';
import { DynamoStore } from '../lib/aws/dynamo-store';
import { SECOND } from '../lib/common/duration';
import type { JoinShape } from '../lib/define/shape';
import { systemClock } from '../lib/engine/contracts/ports';
import { claimTable } from '../lib/engine/open-control';
import { IncompatibleStateError } from '../lib/state/format';
import { digest } from '../lib/state/hashing';
import { Table } from '../lib/state/table';
import { type CustomResourceEvent, respond } from './custom-resource';
import type { InvocationContext } from './events';
import { Reporter } from './reporter';
import type { HandlerOptions } from './runtime';

export interface GuardProperties {
  readonly TableName: string;
  /** A `JoinShape` as JSON text, since CloudFormation would turn the numbers of an object into strings. */
  readonly Shape: string;
  /** Here so that a release with another format has the table checked again. */
  readonly FormatVersion: string;
}

export type GuardHandler = (event: CustomResourceEvent<GuardProperties>, context: InvocationContext) => Promise<void>;

/** Enough for one more attempt that hangs, and then the answer. */
const RESERVE_MS = 45 * SECOND;
const RETRY_DELAY_MS = 2 * SECOND;

/** A new role's permissions take some seconds to reach DynamoDB, so any error but a refusal is worth a retry. */
async function claim(table: Table, shape: JoinShape, context: InvocationContext): Promise<void> {
  for (;;) {
    try {
      await claimTable(table, shape, uniqueId);
      return;
    } catch (error) {
      if (error instanceof IncompatibleStateError || context.getRemainingTimeInMillis() < RESERVE_MS) throw error;
      await systemClock.sleep(RETRY_DELAY_MS);
    }
  }
}

/** The custom resource that fails a deployment whose join cannot read the table's state. */
export function guardHandler({ environment = process.env, clients, logger }: HandlerOptions = {}): GuardHandler {
  const reporter = new Reporter(environment, logger);
  return async (event, context) => {
    const { TableName, Shape, FormatVersion } = event.ResourceProperties;
    // The id names what was approved. A rollback asks for just that again, and so passes whatever the table says.
    const wanted = `shape-${digest(`${TableName}\n${Shape}\n${FormatVersion}`)}`;
    let id = event.PhysicalResourceId ?? wanted;
    let error: unknown;
    if (event.RequestType !== 'Delete' && event.PhysicalResourceId !== wanted) {
      try {
        const store = new DynamoStore((clients ?? awsClients()).dynamodb, TableName);
        await claim(new Table(store, systemClock.sleep), JSON.parse(Shape) as JoinShape, context);
        id = wanted;
      } catch (cause) {
        error = cause;
      }
    }
    // With no first value, the stall alarm would go off between its creation and the first tick.
    const metrics = event.RequestType === 'Create' ? { StalledSeconds: 0 } : undefined;
    reporter.write({ message: 'guard', fields: { request: event.RequestType }, metrics, error });
    await respond(event, id, error);
  };
}
