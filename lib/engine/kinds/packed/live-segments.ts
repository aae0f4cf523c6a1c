import { getHeapStatistics } from 'node:v8';
import { batches } from '../../../common/batching';
import type { TimeRange } from '../../../rules/bounds';
import { END_OF_TIME } from '../../../rules/time/instant';
import { difference, type SequenceSet, union } from '../../../rules/windows/sequence-set';
import type { LiveLog } from '../../../state/cursor';
import type { Entry } from '../../../state/entry';
import { entriesOf, getSegments, packSegments, readSegments, type Segment } from '../../../state/segments';
import type { EngineSettings } from '../../contracts/settings';
import { type Firing, isReadAhead, type Step } from '../kind';
import { type Known, KnownSegments } from './known-segments';
import type { Reach } from './reach';
import { hashOf, type SoughtKeys } from './sought-keys';

/** Some of a segment's entries. Names rise, so work that goes piece by piece can resume by name. */
export interface Piece {
  readonly name: string;
  readonly entries: readonly Entry[];
}

/** So many steps back, a process can still learn from the cursor what it has missed. */
const LOGGED_STEPS = 16;
const FETCH_WEIGHT = 8_000_000;
const HEAP_SHARE_BYTES = getHeapStatistics().heap_size_limit / 4;

/** What one process may hold, over all key groups. */
export const heldWeightLimit = ({ passBytes }: EngineSettings): number => Math.min(4 * passBytes, HEAP_SHARE_BYTES);
/** A partner that is not held is read with its whole segment, so segments are small: a few read units each. */
export const LIVE_SEGMENT_WEIGHT = 64_000;
/** A cold process that has listed this much may pause, and go on with what it has learnt. */
const LISTING_WEIGHT = 80_000_000;

/**
 * What a process knows of the elements that a key group keeps for matching. A segment never changes, and the cursor
 * logs where each step filed its own, so a warm process reads only those. Results never depend on what is held.
 */
export class LiveSegments {
  private known = new KnownSegments();
  /** The times at which every segment that begins there is known, as of the step `knownThrough`. */
  private listed: SequenceSet = [];
  private knownThrough = 0;
  private heldWeight = 0;
  /** What was spent at this watermark is forgotten. */
  private sweptAt?: number;
  /** The step has read from the table since it last knew that it was not overtaken. */
  private isInDoubt = false;
  private lineage?: string;
  private firing!: Firing;
  private step!: Step;

  constructor(
    private readonly reach: Reach,
    private readonly spanMs: number,
  ) {}

  /** Forgets what is spent, and what the steps of other processes have put in doubt. */
  begin(firing: Firing, step: Step): void {
    const hasMoved = step.from !== this.sweptAt;
    [this.firing, this.step, this.sweptAt] = [firing, step, step.from];
    this.isInDoubt = !isReadAhead(step);
    const { lineage, filedFrom = [] } = firing.fence.cursor.live ?? {};
    // It is -1 if this process began the very step that it now resumes.
    const missed = step.number - 1 - this.knownThrough;
    if (lineage === undefined || lineage !== this.lineage || missed < -1 || missed > filedFrom.length) {
      [this.known, this.listed, this.heldWeight] = [new KnownSegments(), [], 0];
      this.lineage = lineage ?? firing.engine.ports.uniqueId();
    } else if (missed > 0) {
      const changedFrom = Math.min(...filedFrom.slice(-missed).map((time) => time ?? Infinity));
      this.listed = difference(this.listed, [[changedFrom, Infinity]]);
    }
    this.knownThrough = step.number - 1;
    for (const known of hasMoved ? this.known.candidates() : []) {
      if (!this.isSpent(known.segment)) continue;
      this.known.delete(known);
      if (known.entries) this.heldWeight -= known.segment.weight;
    }
  }

  /** Reads the segments that may hold timestamps in `range`, unless they are known. */
  async list({ from, to }: TimeRange): Promise<void> {
    const { engine, group, pace } = this.firing;
    const lowest = Math.max(from, this.reach.lastSpent(this.step.from) + 1) - this.spanMs;
    const upTo = (highest: number): SequenceSet => difference([[lowest, Math.min(highest, END_OF_TIME)]], this.listed);
    if (from > to || lowest > Math.min(to, END_OF_TIME) || upTo(to).length === 0) return;
    let learntWeight = 0;
    // Each step looks a little further ahead than the last, so listing further spares the next few a query.
    for (const [first, last] of upTo(to + this.spanMs)) {
      this.isInDoubt = true;
      for await (const segment of readSegments(engine.table, 'buffer', group, last, first)) {
        if (!segment.data || this.known.has(segment.name) || this.isSpent(segment)) continue;
        this.learn(segment, entriesOf(segment));
        learntWeight += segment.weight;
        if (learntWeight < LISTING_WEIGHT || segment.first === first) continue;
        this.listed = union([this.listed, [[first, segment.first - 1]]]);
        learntWeight = 0;
        pace.milestone();
      }
      this.listed = union([this.listed, [[first, last]]]);
    }
  }

  /** Call it before sending anything that rests on a segment's absence. A warm process has no need to ask the table. */
  async assertCurrent(): Promise<void> {
    if (this.isInDoubt) await this.firing.fence.assertCurrent();
    this.isInDoubt = false;
  }

  /**
   * The entries that steps up to `lastStep` filed, from the segments that overlap `range` and are not `isDone`. With
   * `sought`, only those whose `hashOf` is in it.
   */
  async *scan(
    range: TimeRange,
    lastStep: number,
    sought?: SoughtKeys,
    isDone?: (name: string) => boolean,
  ): AsyncGenerator<Piece> {
    await this.list(range);
    const hits: [Known, number[]][] = [];
    for (const known of this.known.candidates(sought)) {
      const { segment, hashes } = known;
      if (segment.last < range.from || segment.first > range.to || known.step > lastStep) continue;
      if (isDone?.(segment.name)) continue;
      const places: number[] = [];
      for (let place = 0; place < hashes.length; place++) if (!sought || sought.has(hashes[place]!)) places.push(place);
      if (places.length > 0) hits.push([known, places]);
    }
    hits.sort(([a], [b]) => (a.segment.name < b.segment.name ? -1 : 1));
    for (const batch of batches(hits, Infinity, FETCH_WEIGHT, ([{ segment }]) => segment.weight)) {
      const fetched = await this.fetch(batch.flatMap(([{ segment, entries }]) => (entries ? [] : segment)));
      for (const [known, places] of batch) {
        const { name } = known.segment;
        const entries = known.entries ?? this.hold(known, entriesOf(fetched.get(name)!));
        yield { name, entries: places.map((place) => entries[place]!) };
      }
    }
  }

  /** Files this step's elements, under names that a retry gives again. Resolves to the log for the step's commit. */
  async add(entries: readonly Entry[]): Promise<LiveLog> {
    const { reach, spanMs, step } = this;
    const { engine, fence } = this.firing;
    const packed = packSegments(
      entries.filter(({ timestamp }) => reach.disposableAt(timestamp) > step.from),
      {
        ...engine.settings,
        shelf: 'buffer',
        reaches: (first, last) => last - first <= spanMs,
        holdsElements: true,
        maxWeight: LIVE_SEGMENT_WEIGHT,
        writer: `s${step.number}`,
      },
    );
    await engine.table.putAll(packed.flatMap(({ items }) => items));
    for (const { segment, entries } of packed) if (!this.known.has(segment.name)) this.learn(segment, entries);
    this.knownThrough = step.number;
    if (packed.some(({ segment }) => reach.disposableAt(segment.last) <= step.through)) step.noteNewSegments();
    const filedFrom = [...(fence.cursor.live?.filedFrom ?? []), packed[0]?.segment.first ?? null];
    return { lineage: this.lineage!, filedFrom: filedFrom.slice(-LOGGED_STEPS) };
  }

  private isSpent({ last }: Segment): boolean {
    return this.reach.disposableAt(last) <= this.step.from;
  }

  private learn(segment: Segment, entries: readonly Entry[]): void {
    const hashes = new Int32Array(entries.length);
    entries.forEach(({ side, token }, place) => (hashes[place] = hashOf(side, token)));
    const step = parseInt(segment.name.slice(segment.name.indexOf('#s') + 2));
    const known: Known = { segment: { ...segment, data: undefined }, step, hashes };
    this.known.add(known);
    this.hold(known, entries);
  }

  /** Keeps entries while there is room. Nothing is pushed out, since each step goes through all segments in turn. */
  private hold(known: Known, entries: readonly Entry[]): readonly Entry[] {
    const { settings } = this.firing.engine;
    if (this.heldWeight + known.segment.weight <= heldWeightLimit(settings) / settings.keyGroups) {
      this.heldWeight += known.segment.weight;
      known.entries = entries;
    }
    return entries;
  }

  private async fetch(segments: readonly Segment[]): Promise<Map<string, Segment>> {
    const { engine, fence } = this.firing;
    if (segments.length === 0) return new Map();
    const found = (await getSegments(engine.table, segments)).filter(({ data }) => data);
    if (found.length < segments.length) {
      await fence.assertCurrent();
      this.lineage = undefined;
      throw new Error('A segment that the join still needs is not in the table.');
    }
    return new Map(found.map((segment) => [segment.name, segment]));
  }
}
