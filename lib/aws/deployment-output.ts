import { show } from '../common/errors';

/** Where one deployed join lives: its table's name and its queues' URLs. */
export interface Deployment {
  /** The construct's path within its stack, such as `Paid`. */
  readonly name: string;
  readonly table: string;
  readonly leftQueue: string;
  readonly rightQueue: string;
  readonly resultsQueue: string;
  readonly lateQueue: string;
  readonly rejectedQueue: string;
  readonly workQueue: string;
  /** Absent for an existing input queue whose dead-letter queue the construct was not given. */
  readonly leftDeadLetterQueue?: string;
  readonly rightDeadLetterQueue?: string;
}

const OUTPUT_VERSION = 1;
const REQUIRED = [
  'name',
  'table',
  'leftQueue',
  'rightQueue',
  'resultsQueue',
  'lateQueue',
  'rejectedQueue',
  'workQueue',
] as const;
const OPTIONAL = ['leftDeadLetterQueue', 'rightDeadLetterQueue'] as const;

/** What a `StreamJoin` writes, as JSON, to its stack output. */
export function deploymentOutput(deployment: Deployment): Deployment & { readonly streamJoin: 1 } {
  return { streamJoin: OUTPUT_VERSION, ...deployment };
}

function parseFields(text: string): Record<string, unknown> | undefined {
  try {
    return (JSON.parse(text) as Record<string, unknown> | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Reads the value of a stack output. Gives nothing if it is not a join's, and throws if it is a join's but unusable. */
export function parseDeployment(output: string): Deployment | undefined {
  const fields = parseFields(output);
  if (fields?.streamJoin === undefined) return undefined;
  if (fields.streamJoin !== OUTPUT_VERSION) {
    throw new Error(
      `The join's stack output is of version ${show(fields.streamJoin)}, and this release reads version ` +
        `${OUTPUT_VERSION}. Use the release of serverless-stream-join that deployed it.`,
    );
  }
  const names = [...REQUIRED, ...OPTIONAL.filter((name) => fields[name] !== undefined)];
  const broken = names.find((name) => typeof fields[name] !== 'string' || fields[name] === '');
  if (broken) {
    throw new Error(`The join's stack output gives ${broken} as ${show(fields[broken])}. Deploy the stack again.`);
  }
  return Object.fromEntries(names.map((name) => [name, fields[name]])) as unknown as Deployment;
}
