import { type BySide, SIDES } from '../../../common/side';
import { reportsUnmatched } from '../../../define/join';
import { firstEndAfter, type GridWindows, lastEndBy, lastEndFor, startOf } from '../../../rules/windows/assigners';
import { type Entry, sortedAndDistinct } from '../../../state/entry';
import { entriesOf } from '../../../state/segments';
import type { Occasion } from '../../output/join-caller';
import { runByKey } from '../by-key';
import {
  type Contents,
  contentsOf,
  emitAlone,
  emitGroup,
  emitMatches,
  emitProduct,
  inBlocks,
  loadWhole,
  windowOccasion,
} from '../emit';
import { file, reportLate } from '../filing';
import { type Firing, type Kind, SEGMENT_SPAN_MS, type Step } from '../kind';
import { sortByWindows } from '../lateness';
import { firstCopies, withoutRetries } from '../repeats';

async function emitWindow(firing: Firing, occasion: Occasion, has: BySide<boolean>, contents: Contents): Promise<void> {
  const { type } = firing.engine.join;
  if (type === 'coGroup') {
    const entries = await loadWhole(firing, occasion, contents);
    if (entries) await emitGroup(firing, occasion, sortedAndDistinct(entries));
  } else if (has.left && has.right) {
    await emitMatches(firing, occasion, contents);
  } else {
    for (const side of SIDES)
      if (has[side] && reportsUnmatched(type, side)) await emitAlone(firing, occasion, contents(side));
  }
}

/** Fires a step's windows for one key, skipping from each to the next that holds anything. */
async function fireKey(firing: Firing, windows: GridWindows, step: Step, unsorted: Entry[]): Promise<void> {
  firing.pace.startKey(unsorted[0]!.token);
  const entries = firstCopies(firing, unsorted);
  const { type } = firing.engine.join;
  let end = step.from + 1;
  for (let first = 0; first < entries.length;) {
    end = firstEndAfter(windows, Math.max(end, entries[first]!.filedAt));
    if (end - 1 > step.through) return;
    const start = startOf(windows, end);
    const members: BySide<Entry[]> = { left: [], right: [] };
    for (let index = first; index < entries.length && entries[index]!.filedAt < end; index++) {
      const entry = entries[index]!;
      if (entry.timestamp < start) continue;
      // Most lists hold one element, and a first push makes room for seventeen.
      if (members[entry.side].length === 0) members[entry.side] = [entry];
      else members[entry.side].push(entry);
    }
    const left = withoutRetries(firing, members.left);
    const right = withoutRetries(firing, members.right);
    const has = { left: left.length > 0, right: right.length > 0 };
    const occasion = windowOccasion(entries[first]!, { start, end });
    // The first case is by far the commonest, and needs no blocks.
    if (has.left && has.right && type === 'inner') await emitProduct(firing, occasion, left, right);
    else if (type !== 'inner' && (has.left || has.right))
      await emitWindow(firing, occasion, has, contentsOf(left.concat(right)));
    const nextStart = windows.kind === 'sliding' ? start + windows.slideMs : end;
    while (first < entries.length && entries[first]!.filedAt < nextStart) first++;
  }
}

/**
 * The same for a key too large to hold, which is read from the segments as often as needed. A repeat whose copies fall
 * in different blocks gives its results again, under the same ids.
 */
async function fireLargeKey(firing: Firing, windows: GridWindows, step: Step, token: string): Promise<void> {
  async function* read(from: number, to: number): AsyncGenerator<Entry[]> {
    for await (const segment of step.segments()) yield entriesOf(segment, from, to, (other) => other === token);
  }
  const { fence, engine, pace } = firing;
  // Each window is a slice, so that an invocation which resumes the key does not read the earlier ones again.
  const { position } = fence.cursor.plan!;
  const resumedSlice = position.token === token ? position.slice : undefined;
  const firstEnd = resumedSlice ? step.from + resumedSlice : firstEndAfter(windows, step.from + 1);
  for (let end = firstEnd; end - 1 <= step.through; end = firstEndAfter(windows, end)) {
    pace.startKey(token, end - step.from);
    let next = Infinity;
    for await (const piece of read(startOf(windows, end), step.through))
      for (const { filedAt } of piece) next = Math.min(next, filedAt);
    if (next === Infinity) return;
    if (next >= end) end = firstEndAfter(windows, next);

    const window = { start: startOf(windows, end), end };
    const members = async function* (): AsyncGenerator<Entry[]> {
      for await (const piece of read(window.start, window.end - 1))
        yield piece.filter(({ timestamp }) => timestamp >= window.start);
    };
    const contents: Contents = async function* (side) {
      for await (const block of inBlocks(members(), side, engine.settings.passBytes / 2)) {
        await fence.assertCurrent();
        yield side ? withoutRetries(firing, firstCopies(firing, block)) : firstCopies(firing, block);
      }
      await fence.assertCurrent();
    };
    const has = { left: false, right: false };
    let sample: Entry | undefined;
    for await (const piece of members()) {
      sample ??= piece[0];
      for (const { side } of piece) has[side] = true;
      if (has.left && has.right) break;
    }
    if (sample) await emitWindow(firing, windowOccasion(sample, window), has, contents);
  }
}

/**
 * Tumbling, sliding and calendar windows that fire once. Their elements wait in the segments that ingest wrote until the last
 * window that holds them has fired, so there is no state for each key, and an element is written once.
 */
export function alignedKind(windows: GridWindows): Kind {
  // A segment that crosses into the next window stays until that fires too. For short windows this is brief, and
  // cheaper than splitting most batches in two.
  const inOneSlide = (first: number, last: number): boolean => lastEndFor(windows, first) === lastEndFor(windows, last);
  const reaches = windows.kind === 'calendar' || windows.slideMs > SEGMENT_SPAN_MS ? inOneSlide : undefined;
  return {
    async accept(invocation, entries, line) {
      const { kept, unused, late } = sortByWindows(windows, entries, line);
      await file(invocation.engine, kept, { holdsElements: true, reaches });
      await reportLate(invocation, late, line);
      return { complete: kept.concat(unused), leftWork: false };
    },
    dueAt: (segment, firedThrough) => firstEndAfter(windows, Math.max(segment.first, firedThrough + 1)) - 1,
    disposableAt: (segment) => lastEndFor(windows, segment.last) - 1,
    stepEnd: (time) => lastEndBy(windows, time + 1) - 1,
    run: (firing, step) =>
      runByKey(firing, step, {
        readFrom: startOf(windows, firstEndAfter(windows, step.from + 1)),
        streamsLargeKeys: true,
        async process(keys) {
          for (const { token, entries } of keys) {
            if (entries?.length === 1 && firing.engine.join.type === 'inner') continue;
            await (entries ? fireKey(firing, windows, step, entries) : fireLargeKey(firing, windows, step, token));
          }
        },
      }),
  };
}
