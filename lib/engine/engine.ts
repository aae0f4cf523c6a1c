import type { Join } from '../define/join';
import { type JoinShape, shapeOf } from '../define/shape';
import { Table } from '../state/table';
import { DefinitionError, show } from '../time/errors';
import { alignedPipeline } from './aligned-pipeline';
import { intervalPipeline } from './interval-pipeline';
import { keyedPipeline } from './keyed-pipeline';
import type { Pipeline } from './pipeline';
import type { Ports } from './ports';
import { DEFAULT_SETTINGS, type EngineSettings, MAX_KEY_GROUPS } from './settings';

/** A join wired to its ports. All that matters is in the table, so any number may run, and any may die. */
export interface Engine {
  readonly join: Join;
  readonly shape: JoinShape;
  readonly settings: EngineSettings;
  readonly ports: Ports;
  readonly table: Table;
  readonly pipeline: Pipeline;
  /** The closed line when this process last read it. */
  lineSeen?: number;
}

function pipelineFor({ matching, type }: Join): Pipeline {
  if (matching.kind === 'interval') return intervalPipeline(matching, type);
  const { assigner, trigger, evictor, allowedLatenessMs } = matching;
  const firesOnce = !trigger && !evictor && allowedLatenessMs === 0;
  return firesOnce && (assigner.kind === 'tumbling' || assigner.kind === 'sliding')
    ? alignedPipeline(assigner)
    : keyedPipeline(matching);
}

export function checkKeyGroups(keyGroups: number): void {
  if (!Number.isInteger(keyGroups) || keyGroups < 1 || keyGroups > MAX_KEY_GROUPS) {
    throw new DefinitionError(`keyGroups is ${show(keyGroups)}. Give a whole number from 1 to ${MAX_KEY_GROUPS}.`);
  }
}

export function createEngine(join: Join, ports: Ports, overrides: Partial<EngineSettings> = {}): Engine {
  const settings = { ...DEFAULT_SETTINGS, ...overrides };
  checkKeyGroups(settings.keyGroups);
  return {
    join,
    shape: shapeOf(join, settings.keyGroups),
    settings,
    ports,
    table: new Table(ports.store, (ms) => ports.clock.sleep(ms)),
    pipeline: pipelineFor(join),
  };
}
