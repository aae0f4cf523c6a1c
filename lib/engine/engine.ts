import { DefinitionError, show } from '../common/errors';
import type { Join } from '../define/join';
import { shapeOf } from '../define/shape';
import { Table } from '../state/table';
import type { Ports } from './contracts/ports';
import { DEFAULT_SETTINGS, type EngineSettings, MAX_KEY_GROUPS } from './contracts/settings';
import { alignedKind } from './kinds/aligned/aligned';
import { intervalKind } from './kinds/interval/interval';
import { keyedKind } from './kinds/keyed/keyed';
import type { Engine, Kind } from './kinds/kind';

function kindFor({ matching, type }: Join): Kind {
  if (matching.kind === 'interval') return intervalKind(matching, type);
  const { assigner, trigger, evictor, allowedLatenessMs } = matching;
  const firesOnce = !trigger && !evictor && allowedLatenessMs === 0;
  return firesOnce && (assigner.kind === 'tumbling' || assigner.kind === 'sliding')
    ? alignedKind(assigner)
    : keyedKind(matching);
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
    kind: kindFor(join),
  };
}
