import { DefinitionError, show } from '../common/errors';
import { firesOnce, type Join } from '../define/join';
import { type JoinShape, shapeOf } from '../define/shape';
import { isGrid } from '../rules/windows/assigners';
import { Table } from '../state/table';
import type { Ports } from './contracts/ports';
import { DEFAULT_SETTINGS, type EngineSettings, MAX_KEY_GROUPS } from './contracts/settings';
import { alignedKind } from './kinds/aligned/aligned';
import { asOfKind } from './kinds/as-of/as-of';
import { intervalKind } from './kinds/interval/interval';
import { keyedKind } from './kinds/keyed/keyed';
import type { Engine, Kind } from './kinds/kind';
import { packedKind } from './kinds/packed/packed';
import { intervalReach, windowReach } from './kinds/packed/reach';

function kindFor({ matching, type }: Join, layout: JoinShape['layout']): Kind {
  if (matching.kind === 'asOf') return asOfKind(matching);
  if (matching.kind === 'interval')
    return layout === 'packed' ? packedKind(intervalReach(matching, type), type) : intervalKind(matching, type);
  const { assigner, early } = matching;
  if (!isGrid(assigner) || !firesOnce(matching)) return keyedKind(matching);
  // An anti join has nothing to send early.
  return early && type !== 'anti' ? packedKind(windowReach(assigner), type) : alignedKind(assigner);
}

export function checkKeyGroups(keyGroups: number): void {
  if (!Number.isInteger(keyGroups) || keyGroups < 1 || keyGroups > MAX_KEY_GROUPS) {
    throw new DefinitionError(`keyGroups is ${show(keyGroups)}. Give a whole number from 1 to ${MAX_KEY_GROUPS}.`);
  }
}

export function createEngine(join: Join, ports: Ports, overrides: Partial<EngineSettings> = {}): Engine {
  const settings = { ...DEFAULT_SETTINGS, ...overrides };
  checkKeyGroups(settings.keyGroups);
  const shape = shapeOf(join, settings.keyGroups, settings.packedUpToMs);
  let { layout } = shape;
  return {
    join,
    shape,
    settings,
    ports,
    table: new Table(ports.store, (ms) => ports.clock.sleep(ms)),
    kind: kindFor(join, layout),
    adoptLayout(stored) {
      if (stored !== layout) this.kind = kindFor(join, (layout = stored));
    },
  };
}
