import { awsClients, type AwsClients } from '../lib/aws/clients';
import { awsPorts } from '../lib/aws/deployment';
import { sqsOutputQueue } from '../lib/aws/sqs-queue';
import type { Join } from '../lib/define/join';
import type { Ports } from '../lib/engine/contracts/ports';
import { createEngine } from '../lib/engine/engine';
import type { Engine } from '../lib/engine/kinds/kind';
import { withFollowers } from '../lib/engine/output/followers';
import { type Environment, readDeployment, readSettings, VARIABLES } from './environment';
import type { InvocationContext } from './events';
import { type LineLogger, Reporter } from './reporter';

/** What a handler takes from its process, unless it is given them. */
export interface HandlerOptions {
  readonly environment?: Environment;
  readonly clients?: AwsClients;
  readonly logger?: LineLogger;
  /** In place of the one that `environment` and `clients` describe. */
  readonly engine?: Engine;
}

export interface Runtime {
  readonly engine: Engine;
  readonly reporter: Reporter;
}

function portsOf(environment: Environment, clients = awsClients()): Ports {
  const deployment = readDeployment(environment);
  const ports = awsPorts(deployment, clients);
  const followers = environment[VARIABLES.followers]?.split(' ');
  return followers
    ? withFollowers(
        ports,
        followers.map((url) => sqsOutputQueue(clients.sqs, url, deployment.table)),
      )
    : ports;
}

/** Made on first use and then kept: a bundle holds three handlers, and each process runs one of them. */
export function lazyRuntime(join: Join, options: HandlerOptions): () => Runtime {
  const { environment = process.env, clients, logger, engine } = options;
  let runtime: Runtime | undefined;
  return () =>
    (runtime ??= {
      engine: engine ?? createEngine(join, portsOf(environment, clients), readSettings(environment)),
      reporter: new Reporter(environment, logger),
    });
}

export function deadlineOf(context: InvocationContext): number {
  return Date.now() + context.getRemainingTimeInMillis();
}
