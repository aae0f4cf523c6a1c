import { type Side, SIDES } from '../common/side';
import { takingTurns } from '../common/taking-turns';
import type { Join } from '../define/join';
import { watermarkMessage } from '../engine/ingest/decode';
import { resultsWatermark } from '../engine/tick/pass-on';
import { MAX_TIMESTAMP } from '../rules/time/instant';
import { feedersOf } from './feeding';
import type { LocalJoin } from './local-join';

const CHAINS = new WeakMap<object, DriverChain>();

/** Moves a test driver's time together with that of the drivers which feed it. Most have none, and feed none. */
export class DriverChain {
  readonly join: Join;
  /** Calls take turns, so a test that starts several at once still gets one answer. */
  private readonly inTurn = takingTurns();
  private readonly feeders: DriverChain[] = [];
  private readonly followers: { readonly chain: DriverChain; readonly side: Side }[] = [];
  /** What feeders have sent and this join has yet to ingest. */
  private readonly waiting: { readonly side: Side; readonly body: string }[] = [];

  constructor(
    private readonly local: LocalJoin,
    options: Partial<Record<Side, object>>,
    private readonly ingest: (side: Side, body: string) => Promise<void>,
  ) {
    this.join = local.engine.join;
    const feeders = feedersOf(this.join, options, CHAINS, 'testDriver');
    for (const side of SIDES) {
      const feeder = feeders[side];
      feeder?.followers.push({ chain: this, side });
      if (feeder && !this.feeders.includes(feeder)) this.feeders.push(feeder);
    }
  }

  offerAs(driver: object): void {
    CHAINS.set(driver, this);
  }

  forward(body: string): void {
    for (const { chain, side } of this.followers) chain.waiting.push({ side, body });
  }

  /** One of the test's calls. It ends when the joins further down have ingested what it gave them. */
  async call<T>(task: () => Promise<T>): Promise<T> {
    const outcome = await this.inTurn(task);
    for (const { chain } of this.followers) if (chain.waiting.length > 0) await chain.call(() => chain.ingestWaiting());
    return outcome;
  }

  async advanceTo(time: number): Promise<void> {
    const passed = await this.afterFeeders((feeder) => feeder.advanceTo(time));
    await this.local.advanceTo(Math.min(time, passed));
  }

  async end(): Promise<void> {
    await this.afterFeeders((feeder) => feeder.end());
    await this.local.end();
  }

  async advanceClockTo(until: number): Promise<void> {
    const { local } = this;
    do {
      // Coarse steps only delay what is passed on, so a long stretch needs fine ones only towards its end.
      const left = Math.max(0, until - local.now);
      const fineMs = Math.max(local.engine.settings.tickIntervalMs, Math.floor(left / 8));
      const stepMs = this.feeders.length === 0 ? left : Math.min(left, fineMs);
      await this.afterFeeders(async (feeder) => {
        await feeder.advanceClockTo(local.now + stepMs);
        await feeder.passWatermark();
      });
      await local.advanceClock(stepMs);
    } while (local.now < until);
  }

  private async passWatermark(): Promise<void> {
    const watermark = await resultsWatermark(this.local.engine);
    if (Math.abs(watermark) <= MAX_TIMESTAMP) this.forward(watermarkMessage(watermark));
  }

  /** Has each feeder `move`, and ingests what they send. Resolves to the least watermark of their results. */
  private async afterFeeders(move: (feeder: DriverChain) => Promise<void>): Promise<number> {
    let passed = Infinity;
    for (const feeder of this.feeders) {
      await feeder.inTurn(async () => {
        await move(feeder);
        passed = Math.min(passed, await resultsWatermark(feeder.local.engine));
      });
    }
    await this.ingestWaiting();
    return passed;
  }

  private async ingestWaiting(): Promise<void> {
    for (const { side, body } of this.waiting.splice(0)) await this.ingest(side, body);
  }
}
