import { MINUTE, SECOND } from '../../lib/common/duration';
import {
  advanceFrontier,
  type FrontierState,
  INITIAL_FRONTIER,
  type QueueDepth,
} from '../../lib/rules/watermark/frontier';

const SETTINGS = { settlingMs: MINUTE, visibilityTimeoutMs: 190 * SECOND };
const TICK_MS = 10 * SECOND;

/** One queue, ticked every ten seconds. It starts empty and settled. */
class Ticked {
  now = 0;
  state: FrontierState = INITIAL_FRONTIER;

  constructor() {
    this.run(2 * MINUTE, {});
  }

  /** At each tick, `stored` messages have been stored that were sent `ageMs` before. */
  run(ms: number, depth: Partial<QueueDepth>, stored = 0, ageMs = 5 * SECOND) {
    for (const until = this.now + ms; this.now < until;) {
      const now = (this.now += TICK_MS);
      const finished = stored > 0 ? [{ messages: stored, at: now, oldestSentAt: now - ageMs }] : [];
      const seen = { now, depth: { visible: 0, inFlight: 0, delayed: 0, ...depth }, finished, held: [] };
      this.state = JSON.parse(JSON.stringify(advanceFrontier(this.state, seen, SETTINGS)));
    }
    return this.state;
  }
}

test('an empty queue is a settling period behind the clock', () => {
  const queue = new Ticked();
  expect(queue.state).toMatchObject({ frontier: queue.now - MINUTE, limit: 'settling' });
});

test('a count of zero in the middle of a backlog is not believed, until it has lasted a settling period', () => {
  const queue = new Ticked();
  const { frontier } = queue.run(10 * MINUTE, { visible: 3 });
  expect(queue.run(50 * SECOND, {}).frontier).toBe(frontier);
  expect(queue.run(20 * SECOND, {}).frontier).toBe(queue.now - MINUTE);
});

test('a few messages that went missing are waited for, though heavy traffic then hides them', () => {
  const queue = new Ticked();
  const { frontier, limit } = queue.run(MINUTE, { inFlight: 3 });
  expect(limit).toBe('unacknowledged');
  expect(queue.run(3 * MINUTE, { inFlight: 503 }, 1000).frontier).toBe(frontier);
  expect(queue.run(2 * MINUTE, { inFlight: 500 }, 1000).limit).toBe('settling');
});

test('old messages hold the frontier for a settling period, whatever the counters say', () => {
  const queue = new Ticked();
  const { frontier } = queue.state;
  queue.run(TICK_MS, {}, 1, 10 * MINUTE);
  expect(queue.run(50 * SECOND, {})).toMatchObject({ frontier, limit: 'oldMessages' });
  expect(queue.run(20 * SECOND, {}).frontier).toBe(queue.now - MINUTE);
});

test('delayed messages keep it back by the longest delay', () => {
  const queue = new Ticked();
  expect(queue.run(30 * MINUTE, { delayed: 1 }).frontier).toBe(queue.now - 16 * MINUTE);
});

test('the state stays small through an outage of hours', () => {
  const queue = new Ticked();
  queue.run(2 * 60 * MINUTE, { visible: 1e6 });
  expect(queue.state.samples.length).toBeLessThanOrEqual(24);
});

test("an earlier release's samples are not taken for accounted for", () => {
  const queue = new Ticked();
  const { frontier, samples } = queue.run(5 * MINUTE, { inFlight: 3 });
  const earlier = samples.map((sample) => ({ ...sample, awaited: undefined, missing: undefined, overdue: true }));
  queue.state = { ...queue.state, samples: earlier };
  expect(queue.run(MINUTE, { inFlight: 3 }).frontier).toBe(frontier);
});
