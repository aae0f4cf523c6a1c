import { HOUR } from '../common/duration';
import { type BySide, type Side, SIDES } from '../common/side';
import type { Join } from '../define/join';
import { createEngine } from '../engine/engine';
import type { Admitted } from '../engine/ingest/admit';
import type { Engine } from '../engine/kinds/kind';
import { openControl } from '../engine/open-control';
import { firingLimit, firingsDue, surveyGroups } from '../engine/tick/dispatch';
import { work } from '../engine/work';
import { type CursorName, readCursor, replaceCursor } from '../state/cursor';
import { readLedger, replaceHold } from '../state/ledger';
import { type FaultRates, FaultyProcess } from './faults';
import { LocalJoin, type LocalOptions } from './local-join';
import { Random } from './random';

/** After this many failures an invocation is left alone, so that any rates end. */
const FAULTY_ATTEMPTS = 8;

/**
 * A local join whose invocations fail, overlap and repeat. On AWS, time would then pass until holds and leases lapsed.
 * Here they are ended at once, so that a test's clock, and with it the right answer, is the same as without faults.
 */
export class FaultyLocalJoin extends LocalJoin {
  private readonly random: Random;
  private readonly redeliveries: BySide<Admitted[]> = { left: [], right: [] };

  constructor(
    join: Join,
    options: LocalOptions,
    private readonly rates: FaultRates,
    seed: number,
  ) {
    super(join, options);
    this.random = new Random(seed);
  }

  override async ingest(side: Side, batch: readonly Admitted[]): Promise<void> {
    const again = this.redeliveries[side].splice(0, this.random.integer(0, 2));
    await super.ingest(side, this.random.shuffled([...batch, ...again]));
    this.redeliveries[side].push(...batch.filter(() => this.random.chance(this.rates.duplicates)));
  }

  override async advanceTo(line: number): Promise<void> {
    await super.advanceTo(line);
    await this.redeliver();
  }

  override async advanceClock(ms: number): Promise<void> {
    await this.redeliver();
    await super.advanceClock(ms);
  }

  protected override async invoke<T>(role: 'ingest' | 'watermark', task: (engine: Engine) => Promise<T>): Promise<T> {
    const { random, rates } = this;
    const { join, ports, settings } = this.engine;
    const travel = async (): Promise<void> => {
      for (let turns = random.integer(0, 20); turns > 0; turns--) await undefined;
    };
    const pause = role === 'watermark' ? () => this.takeOver() : undefined;
    const start = (): Promise<T> =>
      task(createEngine(join, new FaultyProcess(ports, { rates, random, travel, pause }).ports, settings));
    for (let attempt = 0; attempt < FAULTY_ATTEMPTS; attempt++) {
      const outcomes = await Promise.allSettled(random.chance(rates.overlaps) ? [start(), start()] : [start()]);
      await (role === 'ingest' ? this.endHolds() : this.endLeases());
      for (const outcome of outcomes) if (outcome.status === 'fulfilled') return outcome.value;
    }
    return task(this.engine);
  }

  protected override missesTick(): boolean {
    return this.random.chance(this.rates.missedTicks);
  }

  protected override async runFirings(): Promise<void> {
    await super.runFirings();
    // A firing may have stood aside for one that then died.
    await this.takeOver();
  }

  private async redeliver(): Promise<void> {
    for (const side of SIDES) {
      const again = this.redeliveries[side].splice(0);
      if (again.length > 0) await super.ingest(side, again);
    }
  }

  private async takeOver(): Promise<void> {
    const { engine, now } = this;
    await this.endLeases();
    const through = await firingLimit(engine, (await openControl(engine)).line);
    for (const firing of firingsDue(await surveyGroups(engine), through, now)) {
      await work(engine, firing, now + HOUR);
    }
  }

  private async endHolds(): Promise<void> {
    const { table } = this.engine;
    for (const entry of await readLedger(table)) if (entry.held) await replaceHold(table, { ...entry, held: false });
  }

  private async endLeases(): Promise<void> {
    const { table, settings, ports } = this.engine;
    const groups = Array.from({ length: settings.keyGroups }, (_, group) => group);
    for (const group of groups.flatMap((group): CursorName[] => [group, `retries#${group}`])) {
      const { cursor, version } = await readCursor(table, group);
      if (cursor.leaseUntil > 0)
        await replaceCursor(table, group, version, ports.uniqueId(), { ...cursor, leaseUntil: 0 });
    }
  }
}
