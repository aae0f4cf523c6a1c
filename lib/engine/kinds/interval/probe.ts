import { concurrently, groupBy } from '../../../common/batching';
import { DAY } from '../../../common/duration';
import { otherSide } from '../../../common/side';
import { type Bounds, partnerRange } from '../../../rules/bounds';
import { END_OF_TIME } from '../../../rules/time/instant';
import type { ProbePosition } from '../../../state/cursor';
import { type Entry, identityOf, sortedAndDistinct } from '../../../state/entry';
import {
  FIRST_PAGE_ITEMS,
  lastProbed,
  markItem,
  type Partner,
  placeBefore,
  probedItem,
  readPartners,
} from '../../../state/interval-elements';
import { entriesOf, readSegments } from '../../../state/segments';
import { STORE_CONCURRENCY } from '../../../state/table';
import { JoinCaller } from '../../output/join-caller';
import { Outbox } from '../../output/outbox';
import { Paused } from '../../resume/pace';
import { conditionHolds } from '../condition';
import { intervalOccasion } from '../emit';
import type { Firing, Invocation } from '../kind';

/** Elements of one key and side, oldest first, whose partners are in one unbroken range: one query serves them all. */
type Run = Entry[];

type RunPosition = Pick<ProbePosition, 'after' | 'next' | 'sent'>;

const RUN_START: RunPosition = { next: 0, sent: 0 };

function runsOf(entries: readonly Entry[], bounds: Bounds): Run[] {
  const width = bounds.upperMs - bounds.lowerMs;
  const runs: Run[] = [];
  if (width < 0) return runs;
  for (const members of groupBy(entries, (entry) => entry.token).values()) {
    let run: Run | undefined;
    for (const entry of sortedAndDistinct(members)) {
      if (!run || entry.timestamp - run.at(-1)!.timestamp > width + 1) runs.push((run = []));
      run.push(entry);
    }
  }
  return runs;
}

/** Finds stored partners for elements that are already stored themselves, and sends the matches. */
export class Prober {
  /** A semi join's left elements whose result is in the outbox, by key and identity. */
  private readonly announced = new Map<string, Entry>();
  /** Its right elements that found many partners, which the next ones need not read again. */
  private readonly probed = new Map<string, Entry>();

  constructor(
    private readonly invocation: Invocation,
    private readonly bounds: Bounds,
  ) {}

  /** Resolves to where it stopped, if time ran out before the run was done. */
  async probe(run: Run, start: RunPosition): Promise<RunPosition | undefined> {
    const { bounds } = this;
    const { engine, pace } = this.invocation;
    const { token, side, timestamp } = run[0]!;
    const last = run.at(-1)!;
    const range = {
      from: partnerRange(bounds, side, timestamp).from,
      to: partnerRange(bounds, side, last.timestamp).to,
    };
    const needsOnePartner = engine.join.type === 'semi' && !engine.join.condition;
    // A semi join's left element needs one partner, so the run is walked once and not once for each.
    const walksOnce = needsOnePartner && side === 'left';
    // If another partner has since been stored at this very place, the skipped pairs are its own probe's to find.
    let { after, next, sent } = start;
    let first = 0;
    let isBusy = false;
    try {
      for (let more = true, pages = 0; more && next < run.length; pages++) {
        const limit = needsOnePartner && pages === 0 ? FIRST_PAGE_ITEMS : undefined;
        const page = await readPartners(engine.table, token, otherSide(side), range, after, limit);
        for (const partner of page.partners) {
          const { from, to } = partnerRange(bounds, partner.entry.side, partner.entry.timestamp);
          while (first < run.length && run[first]!.timestamp < from) first++;
          for (
            next = Math.max(next, first);
            next < run.length && run[next]!.timestamp <= to;
            [next, sent] = [next + 1, 0]
          ) {
            if (partner.marked || this.hasAnnounced(partner.entry)) break;
            pace.startCall();
            await this.match(run[next]!, partner, sent);
          }
          [after, next, sent] = [partner.after, walksOnce ? next : 0, 0];
        }
        [after, more] = [page.next, page.next !== undefined];
        if (more && limit && !walksOnce) [isBusy, after] = [true, await this.skipAnnounced(run[0]!, after!)];
        if (more) pace.milestone();
      }
      if (isBusy) this.probed.set(token + last.timestamp, last);
      return undefined;
    } catch (error) {
      if (error instanceof Paused) return { after, next, sent: error.sent ?? sent };
      throw error;
    }
  }

  hasAnnounced(entry: Entry): boolean {
    return this.announced.size > 0 && this.announced.has(entry.token + identityOf(entry));
  }

  /** Sends what an element and a partner in its range give, if anything. */
  async match(entry: Entry, { entry: partner, marked }: Partner, sent: number): Promise<void> {
    const { invocation } = this;
    const { type, condition } = invocation.engine.join;
    const [left, right] = entry.side === 'left' ? [entry, partner] : [partner, entry];
    if (marked || this.hasAnnounced(left)) return;
    if (condition && (await conditionHolds(invocation, left, right)) !== true) return;
    await invocation.caller.call(intervalOccasion(entry), left, type === 'semi' ? null : right, sent);
    if (type === 'semi') this.announced.set(left.token + identityOf(left), left);
  }

  /** On a busy key, goes past the left elements that an earlier right one has found, which would else be read by all. */
  private async skipAnnounced(right: Entry, after: string): Promise<string> {
    const probedAt = await lastProbed(this.invocation.engine.table, right);
    if (probedAt === undefined) return after;
    // The last millisecond is read again, so that the place to go on from is inside the range.
    const place = placeBefore('left', partnerRange(this.bounds, 'right', probedAt).to);
    return place > after ? place : after;
  }

  /** Sends what is gathered. A mark is written only after its result has gone. */
  async finish(): Promise<void> {
    const { engine, outbox } = this.invocation;
    await outbox.flush();
    const forgetAt = engine.ports.clock.now() + this.bounds.upperMs - this.bounds.lowerMs + 14 * DAY;
    await engine.table.putAll([
      ...[...this.announced.values()].map((left) => markItem(left, forgetAt)),
      ...[...this.probed.values()].map((right) => probedItem(right, forgetAt)),
    ]);
    this.announced.clear();
    this.probed.clear();
  }
}

/** Sends a batch's matches while there is time. Resolves to the elements whose probes are not finished. */
export async function probeBatch(invocation: Invocation, bounds: Bounds, entries: readonly Entry[]): Promise<Entry[]> {
  const { engine, pace } = invocation;
  if (invocation.caller.isBarred) return [...entries];
  // What cannot be sent stays in this outbox, and so does not fail the batch.
  const outbox = new Outbox(engine.ports);
  const caller = new JoinCaller(engine, outbox, pace, invocation.caller.cutoff);
  const prober = new Prober({ ...invocation, outbox, caller }, bounds);
  const unfinished: Run[] = [];
  try {
    await concurrently(runsOf(entries, bounds), STORE_CONCURRENCY, async (run) => {
      if (pace.outOfTime || (await prober.probe(run, RUN_START))) unfinished.push(run);
    });
    await caller.settle();
    // What did end is sent, but a semi join's marks would pass the rest off as sent too.
    await (caller.hasAbandoned ? outbox.flush() : prober.finish());
  } catch (error) {
    await caller.drop();
    // In a long outage of the results queue, a batch that failed would become dead letters, which come back late.
    invocation.outbox.warn(`Matching failed (${(error as Error).name}). It is left to the watermark function.`);
    return [...entries];
  }
  invocation.outbox.counts.results += outbox.counts.results;
  invocation.outbox.counts.rejected += outbox.counts.rejected;
  if (outbox.warning) invocation.outbox.warn(outbox.warning);
  return caller.hasAbandoned ? [...entries] : unfinished.flat();
}

/** Finishes the probes that ingests left in the group's inbox. Until then, none of their partners may expire. */
export async function probeInbox(firing: Firing, bounds: Bounds, target: number): Promise<void> {
  const { engine, fence, group, pace } = firing;
  const prober = new Prober(firing, bounds);
  for await (const segment of readSegments(engine.table, 'inbox', group, END_OF_TIME)) {
    // Its writer may still be at work, unless the watermark has passed its hold.
    if (!segment.data && segment.first >= target) continue;
    await fence.keep({});
    const saved = fence.cursor.probe?.segment === segment.name ? fence.cursor.probe : undefined;
    const runs = runsOf(entriesOf(segment), bounds);
    for (let run = saved?.run ?? 0; run < runs.length; run++) {
      const start = run === saved?.run ? saved : RUN_START;
      const stopped = run > (saved?.run ?? 0) && pace.outOfTime ? start : await prober.probe(runs[run]!, start);
      if (!stopped) continue;
      await prober.finish();
      await fence.leave({ probe: { ...stopped, segment: segment.name, run } });
      throw new Paused();
    }
    await prober.finish();
    await engine.table.deleteAll(segment.keys);
    pace.milestone();
  }
}
