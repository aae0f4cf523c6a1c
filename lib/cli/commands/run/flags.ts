import type { ReadOptions } from '../../../files/read-options';

export interface RunFlags extends ReadOptions {
  readonly left: string;
  readonly right: string;
  readonly replay?: boolean;
  readonly live?: boolean;
  readonly plot?: string;
  readonly saveLate?: string;
  readonly saveRejected?: string;
}
