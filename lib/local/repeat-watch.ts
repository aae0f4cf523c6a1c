import type { Join } from '../define/join';
import { DEFAULT_SETTINGS } from '../engine/contracts/settings';
import type { Admitted } from '../engine/ingest/admit';
import type { Engine } from '../engine/kinds/kind';

/**
 * No two rows are the same element unless the user's selector or an envelope gives their ids. Until one does, a local
 * run is spared the time and memory of remembering ids.
 */
export class RepeatWatch {
  mayRepeat: boolean;

  constructor(join: Join) {
    this.mayRepeat = Boolean(join.left.id ?? join.right.id);
  }

  get settings(): { duplicateHorizonMs: number } {
    return { duplicateHorizonMs: this.mayRepeat ? DEFAULT_SETTINGS.duplicateHorizonMs : 0 };
  }

  /** Call it before the engine ingests the batch. */
  saw(batch: readonly Admitted[], engine: Engine): void {
    if (this.mayRepeat || !batch.some(({ hasEnvelopeIds }) => hasEnvelopeIds)) return;
    this.mayRepeat = true;
    Object.assign(engine.settings, this.settings);
  }
}
