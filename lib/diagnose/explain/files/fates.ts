import { showProgress } from '../../../common/notices';
import { counted } from '../../../common/text';
import { reportsPairs } from '../../../define/join';
import { shapeOf } from '../../../define/shape';
import { Timeline } from '../timeline';
import type { FileElement } from './read-key';
import { type KeyRun, rerun } from './rerun';

/** What the engine did with one element. */
export interface Fate {
  lateReason?: string;
  /** It was in a window when that fired. */
  fired?: boolean;
  /** So was an element of the other side. */
  met?: boolean;
  evicted?: boolean;
  /** The join function was called with it and a partner. */
  paired?: boolean;
  /** The join function was called with it. */
  called?: boolean;
  results: number;
  failure?: string;
}

export interface Fates {
  of(element: FileElement): Fate;
  /** Whether `fired` and `met` were observed. If not, the windows or bounds alone say what met. */
  readonly sawFirings: boolean;
  readonly calledFunction: boolean;
  readonly notes: readonly string[];
}

/** A key with more pairs than this would take longer to join than anyone would wait for an explanation. */
const MAX_CALLS = 200_000;

/** Runs the key twice: once to see what meets, at a cost that grows with its elements, and once for its results. */
export async function findFates(run: KeyRun): Promise<Fates> {
  const { join, elements } = run;
  const fates = new Map(elements.map((element): [FileElement, Fate] => [element, { results: 0 }]));
  const of = (element: FileElement): Fate => fates.get(element)!;
  const notes = new Set<string>();
  let sawFirings = join.matching.kind === 'window';
  let pairs = 0;

  showProgress(`Following ${counted(elements.length, 'element')}`);
  await rerun(run, sawFirings ? 'coGroup' : 'anti', {
    called(left, right) {
      pairs += left.length * right.length;
      for (const element of [...left, ...right]) {
        of(element).fired = true;
        of(element).met ||= left.length > 0 && right.length > 0;
      }
    },
    evicted: (element) => (of(element).evicted = true),
    late: (element, reason) => (of(element).lateReason = reason),
    failed(_elements, { reason }) {
      if (/^The (trigger|evictor) failed/.test(reason)) notes.add(reason);
      else sawFirings = false;
    },
  });
  if (!sawFirings) {
    const timeline = new Timeline(shapeOf(join, 1).matching, elements);
    pairs = elements.reduce((total, element) => total + timeline.partners(element) / 2, 0);
  }

  const calledFunction = !reportsPairs(join.type) || pairs <= MAX_CALLS;
  if (!calledFunction) {
    notes.add(
      `The key has ${counted(pairs, 'pair')}, so the join function was not called and results are not counted.`,
    );
  } else {
    const argument = (side: readonly FileElement[]): unknown =>
      join.type === 'coGroup' ? side.map(({ entry }) => entry.value) : side[0] ? side[0].entry.value : null;
    await rerun(run, join.type, {
      called(left, right, context, out) {
        for (const element of [...left, ...right]) {
          of(element).called = true;
          of(element).paired ||= left.length > 0 && right.length > 0;
        }
        return join.process(argument(left), argument(right), context, out);
      },
      result: (named) => named.forEach((element) => (of(element).results += 1)),
      failed(named, { reason }) {
        if (!notes.has(reason)) for (const element of named) of(element).failure ??= reason;
      },
    });
  }
  return { of, sawFirings, calledFunction, notes: [...notes].slice(0, 5) };
}
