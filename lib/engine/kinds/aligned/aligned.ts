import { appended, type Pending } from '../../../common/batching';
import { type BySide, SIDES } from '../../../common/side';
import { reportsUnmatched } from '../../../define/join';
import {
  firstEndAfter,
  type GridWindows,
  lastEndBy,
  lastEndFor,
  startOf,
  type TimeWindow,
} from '../../../rules/windows/assigners';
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
import { type Firing, type KeyInput, type Kind, SEGMENT_SPAN_MS, type Step } from '../kind';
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

/** Fires one window for one key, whose sorted entries before `first` are too old for it. */
function fireWindow(firing: Firing, window: TimeWindow, entries: readonly Entry[], first: number): Pending {
  const { type } = firing.engine.join;
  let lefts: Entry[] | undefined;
  let rights: Entry[] | undefined;
  for (let index = first; index < entries.length && entries[index]!.filedAt < window.end; index++) {
    const entry = entries[index]!;
    if (entry.timestamp < window.start) continue;
    if (entry.side === 'left') lefts = appended(lefts, entry);
    else rights = appended(rights, entry);
  }
  const left = withoutRetries(firing, lefts ?? []);
  const right = withoutRetries(firing, rights ?? []);
  const has = { left: left.length > 0, right: right.length > 0 };
  const occasion = windowOccasion(entries[first]!, window);
  // An inner join is by far the commonest, and needs no blocks.
  if (type === 'inner') return emitProduct(firing, occasion, left, right);
  return has.left || has.right ? emitWindow(firing, occasion, has, contentsOf(left.concat(right))) : undefined;
}

/** Fires a step's windows for each key, skipping from each window to the next that holds anything. */
async function fireKeys(firing: Firing, windows: GridWindows, step: Step, keys: readonly KeyInput[]): Promise<void> {
  for (const { token, entries: unsorted } of keys) {
    if (unsorted?.length === 1 && firing.engine.join.type === 'inner') continue;
    if (!unsorted) {
      await fireLargeKey(firing, windows, step, token);
      continue;
    }
    firing.pace.startKey(token);
    const entries = firstCopies(firing, unsorted);
    for (let first = 0, end = step.from + 1; first < entries.length;) {
      end = firstEndAfter(windows, Math.max(end, entries[first]!.filedAt));
      if (end - 1 > step.through) break;
      const start = startOf(windows, end);
      const pending = fireWindow(firing, { start, end }, entries, first);
      if (pending) await pending;
      const nextStart = windows.kind === 'sliding' ? start + windows.slideMs : end;
      while (first < entries.length && entries[first]!.filedAt < nextStart) first++;
    }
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
        process: (keys) => fireKeys(firing, windows, step, keys),
      }),
  };
}
