import type { Join } from '../../define/join';
import type { JoinShape } from '../../define/shape';
import type { Table } from '../../state/table';
import type { Ports } from './ports';
import type { EngineSettings } from './settings';

/** A join with its settings and its ports. It is all that the parts which every kind of join shares may know. */
export interface Wiring {
  readonly join: Join;
  readonly shape: JoinShape;
  readonly settings: EngineSettings;
  readonly ports: Ports;
  readonly table: Table;
}
