import type { AwsClients } from '../lib/aws/clients';
import { awsPorts } from '../lib/aws/deployment';
import type { Join } from '../lib/define/join';
import { createEngine } from '../lib/engine/engine';
import type { Engine } from '../lib/engine/kinds/kind';
import { type Environment, readDeployment, readSettings } from './environment';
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

/** Made on first use and then kept: a bundle holds three handlers, and each process runs one of them. */
export function lazyRuntime(join: Join, options: HandlerOptions): () => Runtime {
  const { environment = process.env, clients, logger, engine } = options;
  let runtime: Runtime | undefined;
  return () =>
    (runtime ??= {
      engine: engine ?? createEngine(join, awsPorts(readDeployment(environment), clients), readSettings(environment)),
      reporter: new Reporter(environment, logger),
    });
}

export function deadlineOf(context: InvocationContext): number {
  return Date.now() + context.getRemainingTimeInMillis();
}
