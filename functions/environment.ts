import { type Deployment, parseDeployment } from '../lib/aws/deployment-output';
import { show } from '../lib/common/errors';
import { DEFAULT_SETTINGS, type EngineSettings } from '../lib/engine/contracts/settings';

export type Environment = Readonly<Record<string, string | undefined>>;

/** The variables that the construct sets on its functions. */
export const VARIABLES = {
  /** The same JSON as the stack output. */
  deployment: 'STREAMJOIN_DEPLOYMENT',
  /** `EngineSettings` as JSON. Any left out take their defaults. */
  settings: 'STREAMJOIN_SETTINGS',
  /** The `service` of log lines and metrics. */
  service: 'STREAMJOIN_SERVICE',
} as const;

function unusable(name: string, value: unknown, wanted: string): Error {
  return new Error(`${name} is ${show(value)}. Give ${wanted}, as the StreamJoin construct does.`);
}

export function readDeployment(environment: Environment): Deployment {
  const text = environment[VARIABLES.deployment];
  const deployment = parseDeployment(text ?? '');
  if (!deployment) throw unusable(VARIABLES.deployment, text, "the JSON of the join's stack output");
  return deployment;
}

export function readSettings(environment: Environment): Partial<EngineSettings> {
  const text = environment[VARIABLES.settings] ?? '{}';
  let entries: [string, unknown][];
  try {
    entries = Object.entries(JSON.parse(text) as object);
  } catch {
    throw unusable(VARIABLES.settings, text, 'a JSON object');
  }
  for (const [name, value] of entries) {
    if (!Object.hasOwn(DEFAULT_SETTINGS, name)) {
      throw unusable(`A name in ${VARIABLES.settings}`, name, `one of ${Object.keys(DEFAULT_SETTINGS).join(', ')}`);
    }
    if (typeof value !== 'number' || value < 0) throw unusable(`${name} in ${VARIABLES.settings}`, value, '0 or more');
  }
  return Object.fromEntries(entries);
}
