import { condition, distance, type Event, type Ids, isDelete, type JoinSpec, lineOf } from './join-spec';

// What each join means when nothing is late, written the slow and obvious way. It shares no code with the engine.

export interface Sided extends Event {
  side: 'left' | 'right';
  /** Set if it came behind the watermark: it misses the tumbling or sliding windows that end by then. */
  filedAt?: number;
}

type Emit = (value: Ids, timestamp: number, window?: { start: number; end: number }, refiring?: number) => void;

const isLeft = (event: Sided) => event.side === 'left';
const isRight = (event: Sided) => event.side === 'right';
const alone = (event: Sided): Ids =>
  isLeft(event) ? { left: event.id, right: null } : { left: null, right: event.id };
const givesPairs = ({ type }: JoinSpec) => type === 'inner' || type.endsWith('Outer');
const givesUnmatched = ({ type }: JoinSpec, event: Sided) =>
  type === 'fullOuter' || type === `${event.side}Outer` || (type === 'anti' && isLeft(event));

export function intervalMatches({ interval, on }: JoinSpec, left: Event, right: Event): boolean {
  const { lower, upper, lowerExclusive, upperExclusive } = interval!;
  const after = right.ts - left.ts;
  return (
    left.key === right.key &&
    (!on || condition(left, right)) &&
    (lowerExclusive ? after > lower : after >= lower) &&
    (upperExclusive ? after < upper : after <= upper)
  );
}

function intervalJoin(spec: JoinSpec, events: Sided[], emit: Emit) {
  for (const event of events) {
    const partners = events.filter(
      (other) =>
        other.side !== event.side &&
        (isLeft(event) ? intervalMatches(spec, event, other) : intervalMatches(spec, other, event)),
    );
    if (partners.length === 0 && givesUnmatched(spec, event)) emit(alone(event), event.ts);
    if (partners.length > 0 && spec.type === 'semi' && isLeft(event)) emit(alone(event), event.ts);
    if (givesPairs(spec) && isLeft(event))
      for (const right of partners) emit({ left: event.id, right: right.id }, Math.max(event.ts, right.ts));
  }
}

/** `events` must be in the order in which they were sent. */
function asOfJoin({ asOf, type }: JoinSpec, events: Sided[], emit: Emit) {
  const { direction, tolerance = Infinity, exact = true, deletes } = asOf!;
  const versions = [...new Map(events.filter(isRight).map((right) => [right.ts, right])).values()];
  for (const left of events.filter(isLeft)) {
    const [version] = versions
      .filter(({ ts }) => Math.abs(ts - left.ts) <= tolerance && (exact || ts !== left.ts))
      .filter(({ ts }) => direction === 'nearest' || (direction === 'backward' ? ts <= left.ts : ts >= left.ts))
      .sort((a, b) => Math.abs(a.ts - left.ts) - Math.abs(b.ts - left.ts) || a.ts - b.ts);
    const partner = version && !(deletes && isDelete(version)) ? version : undefined;
    if (partner ? type !== 'anti' : type !== 'inner') emit({ left: left.id, right: partner?.id ?? null }, left.ts);
  }
}

const dateFormats = new Map<string, Intl.DateTimeFormat>();

/** Walks from `time` by quarters of an hour, as far as the local date stays in the same day, week or month. */
function calendarWindow({ unit, timeZone }: { unit: string; timeZone: string }, time: number) {
  if (!dateFormats.has(timeZone)) dateFormats.set(timeZone, new Intl.DateTimeFormat('sv', { timeZone }));
  const name = (at: number) => {
    const date = dateFormats.get(timeZone)!.format(at);
    if (unit === 'week') return Math.floor((Date.parse(date) / 86_400_000 + 3) / 7);
    return unit === 'day' ? date : date.slice(0, 7);
  };
  const quarter = 900_000;
  const edge = (sign: number) => {
    let at = Math.floor(time / quarter) * quarter;
    for (const stride of [96 * quarter, 8 * quarter, quarter])
      while (name(at + sign * stride) === name(time)) at += sign * stride;
    return at;
  };
  return { start: edge(-1), end: edge(1) + quarter };
}

/** Each window's elements in order, with the window as it stood when each came. */
function windowsOf({ window }: JoinSpec, events: Sided[]) {
  const found = new Map<number, { event: Sided; start: number; end: number }[]>();
  const add = (event: Sided, start: number, end: number) =>
    found.set(start, [...(found.get(start) ?? []), { event, start, end }]);
  let [start, end] = [-Infinity, -Infinity];
  for (const event of events) {
    if (window!.kind === 'global') add(event, -Infinity, Infinity);
    else if (window!.kind === 'calendar') {
      ({ start, end } = calendarWindow(window!, event.ts));
      if (end > (event.filedAt ?? event.ts)) add(event, start, end);
    } else if (window!.kind === 'session') {
      if (event.ts > end) start = event.ts;
      end = Math.max(end, event.ts + (window!.gap === 'perElement' ? event.gap! : window!.gap));
      add(event, start, end);
    } else {
      const { size, offset = 0 } = window!;
      const slide = window!.kind === 'sliding' ? window!.slide : size;
      for (
        let n = Math.floor((event.ts - offset) / slide);
        n * slide + offset + size > (event.filedAt ?? event.ts);
        n--
      ) {
        add(event, n * slide + offset, n * slide + offset + size);
      }
    }
  }
  return [...found.values()];
}

function survivors({ evictor }: JoinSpec, list: Sided[]) {
  if (evictor!.kind === 'count') return list.filter((_event, index) => list.length - index <= evictor!.count);
  if (evictor!.kind === 'time')
    return list.filter(({ ts }) => ts > Math.max(...list.map((event) => event.ts)) - evictor!.keep);
  return list.filter((event) => distance(event, list.at(-1)!) < evictor!.threshold);
}

function windowJoin(spec: JoinSpec, arrivals: ReturnType<typeof windowsOf>[number], emit: Emit) {
  const trigger = spec.trigger ?? { kind: 'eventTime' };
  const isGlobal = spec.window!.kind === 'global';
  const paired = new Set<Sided>();
  let list: Sided[] = [];
  let window = { start: 0, end: 0 };
  let [firings, count, newest] = [0, 0, -Infinity];
  let reference: Sided | undefined;
  let tick: number | undefined;

  const out = (value: Ids, refiring = 0) =>
    emit(value, isGlobal ? newest : window.end - 1, isGlobal ? undefined : window, refiring);
  const keepOnly = (kept: Sided[]) => {
    const oneSided = spec.on || !list.some(isLeft) || !list.some(isRight);
    for (const event of list)
      if (!kept.includes(event) && oneSided && !paired.has(event) && givesUnmatched(spec, event)) out(alone(event));
    list = kept;
  };
  const fire = () => {
    if (list.length > 0) {
      if (spec.evictor && !spec.evictor.after) keepOnly(survivors(spec, list));
      const [lefts, rights] = [list.filter(isLeft), list.filter(isRight)];
      if (spec.type === 'coGroup') out({ left: lefts.map(({ id }) => id), right: rights.map(({ id }) => id) }, firings);
      for (const left of lefts) {
        for (const right of rights.filter((right) => !spec.on || condition(left, right))) {
          if (givesPairs(spec)) out({ left: left.id, right: right.id }, firings);
          if (spec.type === 'semi' && !paired.has(left)) out(alone(left));
          paired.add(left).add(right);
        }
      }
      if (spec.evictor?.after) keepOnly(survivors(spec, list));
      firings++;
    }
    if (trigger.purging) {
      keepOnly([]);
      newest = -Infinity;
    }
    // A global window that holds nothing at all is forgotten.
    if (isGlobal && list.length === 0 && trigger.kind === 'count') [firings, newest] = [0, -Infinity];
  };
  const runTicksBefore = (time: number) => {
    for (; trigger.kind === 'continuous' && tick! < Math.min(time, window.end - 1); tick! += trigger.every) fire();
  };

  for (const { event, start, end } of arrivals) {
    runTicksBefore(event.ts);
    window = { start, end };
    list.push(event);
    newest = Math.max(newest, event.ts);
    if (trigger.kind === 'continuous') tick ??= event.ts - (event.ts % trigger.every) + trigger.every;
    if (trigger.kind === 'count' && ++count % trigger.count === 0) fire();
    if (trigger.kind === 'delta') {
      const fires = reference !== undefined && distance(reference, event) > trigger.threshold;
      if (fires || !reference) reference = event;
      if (fires) fire();
    }
  }
  runTicksBefore(Infinity);
  if (trigger.kind === 'eventTime' || trigger.kind === 'continuous') fire();
  keepOnly([]);
}

/** Continuous triggers on sessions and global windows have no definition this short. Flink checks those. */
export function hasDefinition({ trigger, window }: JoinSpec): boolean {
  return !(trigger?.kind === 'continuous' && (window!.kind === 'session' || window!.kind === 'global'));
}

/** The sorted result lines. Events with equal timestamps are taken in the order given. */
export function bruteForce(spec: JoinSpec, events: readonly Sided[]): string[] {
  const lines: string[] = [];
  for (const key of new Set(events.map((event) => event.key))) {
    const own = events.filter((event) => event.key === key).sort((a, b) => (a.filedAt ?? a.ts) - (b.filedAt ?? b.ts));
    const emit: Emit = (value, timestamp, window, refiring) =>
      lines.push(lineOf({ key, value, timestamp, window, refiring }));
    if (spec.asOf)
      asOfJoin(
        spec,
        events.filter((event) => event.key === key),
        emit,
      );
    else if (spec.interval) intervalJoin(spec, own, emit);
    else for (const arrivals of windowsOf(spec, own)) windowJoin(spec, arrivals, emit);
  }
  return lines.sort();
}
