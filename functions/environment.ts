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
  /** Like `settings`, for those that are not in `FIRST_SETTINGS`. A name that is not known is passed over. */
  laterSettings: 'STREAMJOIN_LATER_SETTINGS',
  /** The URLs of the input queues of the joins that this one feeds, with spaces between. */
  followers: 'STREAMJOIN_FOLLOWERS',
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

/**
 * Release 0.1 throws on any other name in `VARIABLES.settings`. Lambda updates a function's variables and its code
 * apart, so during an upgrade or a rollback that release runs with the variables of this one.
 */
const FIRST_SETTINGS: readonly string[] = [
  'keyGroups',
  'settlingMs',
  'visibilityTimeoutMs',
  'tickIntervalMs',
  'duplicateHorizonMs',
  'passBytes',
  'groupBytes',
  'compressionLevel',
] satisfies (keyof EngineSettings)[];

/** The variables from which `readSettings` gives `settings`. */
export function settingsVariables(settings: EngineSettings): Record<string, string> {
  const names = Object.keys(settings) as (keyof EngineSettings)[];
  const later = names.filter((name) => !FIRST_SETTINGS.includes(name) && settings[name] !== DEFAULT_SETTINGS[name]);
  return {
    [VARIABLES.settings]: JSON.stringify(settings, [...FIRST_SETTINGS]),
    ...(later.length > 0 && { [VARIABLES.laterSettings]: JSON.stringify(settings, later) }),
  };
}

function readEntries(environment: Environment, variable: string): [string, unknown][] {
  const text = environment[variable] ?? '{}';
  try {
    return Object.entries(JSON.parse(text) as object);
  } catch {
    throw unusable(variable, text, 'a JSON object');
  }
}

export function readSettings(environment: Environment): EngineSettings {
  const settings = { ...DEFAULT_SETTINGS };
  for (const variable of [VARIABLES.settings, VARIABLES.laterSettings]) {
    for (const [name, value] of readEntries(environment, variable)) {
      if (!Object.hasOwn(DEFAULT_SETTINGS, name)) {
        if (variable === VARIABLES.laterSettings) continue;
        throw unusable(`A name in ${variable}`, name, `one of ${Object.keys(DEFAULT_SETTINGS).join(', ')}`);
      }
      if (typeof value !== 'number' || value < 0) throw unusable(`${name} in ${variable}`, value, '0 or more');
      settings[name as keyof EngineSettings] = value;
    }
  }
  return settings;
}
