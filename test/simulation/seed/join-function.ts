import { MINUTE } from '../../../lib/common/duration';
import type { Clock } from '../../../lib/engine/contracts/ports';
import type { Random } from '../../../lib/local/random';
import type { Ids } from '../../support/join-spec';
import type { World } from './world';

/** A join function that waits and fails as the world says, and notes each failure. */
export class UnreliableFunction {
  /** By the JSON of a call's ids: when it first failed. */
  readonly failedAt = new Map<string, number>();
  private readonly down: { from: number; until: number };

  constructor(
    private readonly world: World,
    private readonly random: Random,
    private readonly clock: () => Clock,
  ) {
    const from = world.start + random.integer(0, 2 * MINUTE);
    this.down = { from, until: from + random.integer(0, 3 * MINUTE) };
  }

  finish = (ids: Ids): Ids | Promise<Ids> => {
    const { takesMs } = this.world.calls;
    if (takesMs === undefined) return this.outcome(ids);
    return this.clock()
      .sleep(this.random.integer(0, takesMs))
      .then(() => this.outcome(ids));
  };

  private outcome(ids: Ids): Ids {
    const { fails } = this.world.calls;
    if (!fails) return ids;
    const [name, now] = [JSON.stringify(ids), this.clock().now()];
    const isFailing = {
      some: name.includes('7"'),
      atRandom: this.random.chance(0.3),
      down: now >= this.down.from && now < this.down.until,
    }[fails];
    if (!isFailing) return ids;
    if (!this.failedAt.has(name)) this.failedAt.set(name, now);
    throw new Error('What the function calls is down.');
  }
}
