import { Token } from 'aws-cdk-lib';
import { DAY, MINUTE, SECOND } from '../lib/common/duration';
import { bySide, type BySide, type Side, SIDES } from '../lib/common/side';
import type { Join } from '../lib/define/join';
import { type JoinShape, shapeOf } from '../lib/define/shape';
import {
  DEFAULT_DEPLOYMENT,
  DEFAULT_MAX_CONCURRENCY,
  DEFAULT_SETTINGS,
  defaultPackedUpToMs,
  type EngineSettings,
  MAX_KEY_GROUPS,
  MAX_PACKED_MS,
  memoryLimits,
} from '../lib/engine/contracts/settings';
import { loadJoinAsDeployed } from '../lib/load/load-join';
import { checkIdleChoice, checkProps } from './check-props';
import { checkEntry } from './entry';
import { wholeNumber, wholeSeconds } from './prop-checks';
import { planResults, type ResultsPlan } from './queue-props';
import type { StreamJoinProps } from './stream-join-props';
import { resolveTiming, type Timing, type Warn } from './timing';

/** Every number that the construct needs, checked before it creates anything. */
export interface Plan extends Timing {
  readonly join: Join;
  readonly shape: JoinShape;
  readonly settings: EngineSettings;
  readonly results: ResultsPlan;
  readonly maxConcurrency: BySide<number | undefined>;
  readonly ingestMemoryMb: number;
  readonly watermarkMemoryMb: number;
  readonly watermarkTimeoutMs: number;
  readonly stallAlarmMs: number;
}

const MEMORY_MB = [256, 10_240] as const;

/**
 * Any cap keeps five pollers on a quiet queue where Lambda would drop to two, and so makes batches small and dear. It can
 * go where SQS's limit of 120,000 messages in flight is a cap itself, and the queue outlasts hours of throttling.
 */
function maxConcurrency(props: StreamJoinProps, { inputs }: Timing, side: Side): number | undefined {
  const hasOwnReceives = props[`${side}Queue`] !== undefined || props.maxReceiveCount !== undefined;
  const needsCap = hasOwnReceives || inputs[side].batchSize < DEFAULT_DEPLOYMENT.batchSize;
  return (
    wholeNumber('maxConcurrency', props.maxConcurrency, 2, 1000) ?? (needsCap ? DEFAULT_MAX_CONCURRENCY : undefined)
  );
}

function engineSettings(props: StreamJoinProps, { inputs, settlingMs }: Timing, memoryMb: number): EngineSettings {
  return {
    ...DEFAULT_SETTINGS,
    keyGroups: wholeNumber('keyGroups', props.keyGroups, 1, MAX_KEY_GROUPS) ?? DEFAULT_SETTINGS.keyGroups,
    settlingMs,
    visibilityTimeoutMs: Math.max(inputs.left.visibilityTimeoutMs, inputs.right.visibilityTimeoutMs),
    tickIntervalMs: wholeSeconds('tickInterval', props.tickInterval, SECOND, MINUTE) ?? DEFAULT_SETTINGS.tickIntervalMs,
    duplicateHorizonMs:
      wholeSeconds('duplicateHorizon', props.duplicateHorizon, MINUTE, 365 * DAY) ??
      DEFAULT_SETTINGS.duplicateHorizonMs,
    ...memoryLimits(memoryMb),
    packedUpToMs:
      wholeSeconds('packedUpTo', props.packedUpTo, 0, MAX_PACKED_MS) ??
      defaultPackedUpToMs(Math.max(inputs.left.batchingWindowMs, inputs.right.batchingWindowMs)),
  };
}

/** A healthy watermark may pause for a stream's `idleAfter`, and then for one failed batch. */
function defaultStallAlarmMs(join: Join, settings: EngineSettings): number {
  const idleMs = SIDES.map((side) => join[side].idleAfter).filter((after) => typeof after === 'number');
  const pauseMs = Math.max(0, ...idleMs) + settings.visibilityTimeoutMs + 2 * settings.settlingMs;
  return Math.max(15 * MINUTE, pauseMs + 5 * MINUTE);
}

export function planJoin(props: StreamJoinProps, warn: Warn): Plan {
  checkProps(props);
  const results = planResults(props);
  const timing = resolveTiming(props, warn);
  const watermarkMemoryMb =
    wholeNumber('watermarkMemorySize', props.watermarkMemorySize, ...MEMORY_MB) ?? DEFAULT_DEPLOYMENT.watermarkMemoryMb;
  const settings = engineSettings(props, timing, watermarkMemoryMb);

  const known = Object.entries(props.environment ?? {}).filter(([, value]) => !Token.isUnresolved(value));
  const join = loadJoinAsDeployed(checkEntry(props.entry), {
    externalModules: props.externalModules,
    environment: Object.fromEntries(known),
  });
  checkIdleChoice(join);
  return {
    ...timing,
    join,
    shape: shapeOf(join, settings.keyGroups, settings.packedUpToMs),
    settings,
    results,
    maxConcurrency: bySide((side) => maxConcurrency(props, timing, side)),
    ingestMemoryMb:
      wholeNumber('ingestMemorySize', props.ingestMemorySize, ...MEMORY_MB) ?? DEFAULT_DEPLOYMENT.ingestMemoryMb,
    watermarkMemoryMb,
    watermarkTimeoutMs:
      wholeSeconds('watermarkTimeout', props.watermarkTimeout, 30 * SECOND, 15 * MINUTE) ??
      DEFAULT_DEPLOYMENT.watermarkTimeoutMs,
    stallAlarmMs:
      wholeSeconds('stallAlarmAfter', props.stallAlarmAfter, MINUTE, 365 * DAY) ?? defaultStallAlarmMs(join, settings),
  };
}
