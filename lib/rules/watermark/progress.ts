/** "An element sent at or before `sentAt` had this `time`." */
export type Point = readonly [sentAt: number, time: number];

/** What some messages say about their side's event time. Combining it with itself changes only `votes`. */
export interface Progress {
  /** Elements stamped no later than they were sent. */
  readonly plausible: readonly Point[];
  /** Elements stamped after they were sent, each counted as its send time. */
  readonly ahead: readonly Point[];
  /** Explicit watermarks, each no later than its send time. */
  readonly marks: readonly Point[];
  /** The first element sent. */
  readonly first?: Point;
  readonly lastSentAt?: number;
  readonly lastPlausibleSentAt?: number;
  readonly lastBarelyAheadSentAt?: number;
  readonly lastRejectedSentAt?: number;
  /** The number of elements that are ahead, less that of the plausible ones. */
  readonly votes?: number;
  /** The largest timestamp, however implausible. */
  readonly highest?: number;
}

export const NO_PROGRESS: Progress = { plausible: [], ahead: [], marks: [] };

const POINTS_PER_BATCH = 8;
const POINTS_PER_SIDE = 64;
/** A clock that is ahead by no more than this is probably as good as SQS's own. */
const BARELY_AHEAD_MS = 5000;

/**
 * Keeps about `limit` points that rise in both times. Each claims no more than the points that it replaces. Cells are
 * powers of two, so that thinning again and again does not wear the points away.
 */
export function thin(points: readonly Point[], limit: number): Point[] {
  let [from, to] = [Infinity, -Infinity];
  for (const point of points) {
    from = Math.min(from, point[0]);
    to = Math.max(to, point[0]);
  }
  const cellMs = 2 ** Math.ceil(Math.log2(Math.max(1, (to - from) / limit)));
  const cells = new Map<number, [number, number]>();
  for (const point of points) {
    const index = Math.floor(point[0] / cellMs);
    const cell = cells.get(index);
    if (cell) {
      cell[0] = Math.max(cell[0], point[0]);
      cell[1] = Math.max(cell[1], point[1]);
    } else cells.set(index, [point[0], point[1]]);
  }
  const rising: Point[] = [];
  for (const point of [...cells.values()].sort((a, b) => a[0] - b[0])) {
    if (point[1] >= (rising.at(-1)?.[1] ?? -Infinity)) rising.push(point);
  }
  return rising;
}

function larger(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || (b !== undefined && b > a) ? b : a;
}

function earlier(a: Point | undefined, b: Point | undefined): Point | undefined {
  return !a || (b && (b[0] - a[0] || b[1] - a[1]) < 0) ? b : a;
}

/** Summarises one batch: its elements' timestamps and its explicit watermarks. */
export function progressOf(elements: readonly Point[], marks: readonly Point[]): Progress {
  const plausible: Point[] = [];
  const ahead: Point[] = [];
  let votes = 0;
  let first, lastSentAt, lastPlausibleSentAt, lastBarelyAheadSentAt, highest;
  for (const element of elements) {
    const [sentAt, time] = element;
    const isPlausible = time <= sentAt;
    const point: Point = isPlausible ? element : [sentAt, sentAt];
    (isPlausible ? plausible : ahead).push(point);
    if (isPlausible) lastPlausibleSentAt = larger(lastPlausibleSentAt, sentAt);
    else if (time <= sentAt + BARELY_AHEAD_MS) lastBarelyAheadSentAt = larger(lastBarelyAheadSentAt, sentAt);
    votes += isPlausible ? -1 : 1;
    first = earlier(first, point);
    lastSentAt = larger(lastSentAt, sentAt);
    highest = larger(highest, time);
  }
  for (const [sentAt] of marks) lastSentAt = larger(lastSentAt, sentAt);
  return {
    plausible: thin(plausible, POINTS_PER_BATCH),
    ahead: thin(ahead, POINTS_PER_BATCH),
    marks: thin(
      marks.map(([sentAt, time]) => [sentAt, Math.min(time, sentAt)]),
      POINTS_PER_BATCH,
    ),
    first,
    lastSentAt,
    lastPlausibleSentAt,
    lastBarelyAheadSentAt,
    votes,
    highest,
  };
}

export function combineProgress(parts: readonly Progress[]): Progress {
  const points = (field: 'plausible' | 'ahead' | 'marks'): Point[] =>
    thin(
      parts.flatMap((part) => part[field]),
      POINTS_PER_SIDE,
    );
  const last = (field: Extract<keyof Progress, `last${string}`> | 'highest'): number | undefined =>
    parts.map((part) => part[field]).reduce(larger, undefined);
  return {
    plausible: points('plausible'),
    ahead: points('ahead'),
    marks: points('marks'),
    first: parts.map((part) => part.first).reduce(earlier, undefined),
    lastSentAt: last('lastSentAt'),
    lastPlausibleSentAt: last('lastPlausibleSentAt'),
    lastBarelyAheadSentAt: last('lastBarelyAheadSentAt'),
    lastRejectedSentAt: last('lastRejectedSentAt'),
    votes: parts.reduce((total, part) => total + (part.votes ?? 0), 0),
    highest: last('highest'),
  };
}
