import assert from 'node:assert/strict';
import { type Entry, inTimeOrder } from '../../../lib/state/entry';
import { bruteForce, type Sided } from '../../support/brute-force';
import { type JoinSpec, lineOf, runScenario, type ScenarioStep } from '../../support/join-spec';
import { eventIdOf, type History, type KeyHistory } from './history';
import type { Copy } from './witness';

/** Whether a window join's firings decide what is late, since that depends on each key's state. */
export const keepsKeyState = ({ window, trigger, evictor, allowedLateness }: JoinSpec): boolean =>
  window !== undefined &&
  (['session', 'global'].includes(window.kind) || Boolean(trigger || evictor || allowedLateness));

/** What the engine gives with no faults for the same arrivals. The comparison with Flink vouches for that. */
async function undisturbed(spec: JoinSpec, arrivals: { event: Sided; isStraggler: boolean }[]) {
  const steps = arrivals.flatMap(({ event, isStraggler }): ScenarioStep[] => {
    const send = { [event.side]: event } as ScenarioStep;
    return isStraggler ? [{ watermark: event.filedAt! }, send] : [send];
  });
  const driver = await runScenario(spec, [...steps, { end: true }], { keyGroups: 1, now: 2e12 });
  return { lines: driver.results.map(lineOf).sort(), late: driver.late.map(eventIdOf).sort() };
}

export async function checkWindowKey({ world: { spec }, witness }: History, own: KeyHistory) {
  const { key, events, late } = own;
  const isStraggler = ({ shelf }: Copy) => shelf === 'inbox' && !spec.early;
  const step = (copy: Copy) => (isStraggler(copy) ? witness.stepThatTook(copy) : -1);
  // Stragglers at a watermark come after the on-time elements of that millisecond.
  const inEffectOrder = (a: Copy, b: Copy) =>
    a.filedAt - b.filedAt || step(a) - step(b) || inTimeOrder(a as unknown as Entry, b as unknown as Entry);

  const hasWindow = (event: Sided) => bruteForce({ window: spec.window, type: 'coGroup' }, [event]).length > 0;
  const arrivals = events
    .flatMap((event) => {
      const copy = witness.copies.get(event.id)?.toSorted(inEffectOrder)[0];
      assert.ok(copy || late.has(event.id) || !hasWindow(event), `${event.id} vanished`);
      return copy ? { copy, event: { ...event, filedAt: copy.filedAt }, isStraggler: isStraggler(copy) } : [];
    })
    .sort((a, b) => inEffectOrder(a.copy, b.copy));

  const lines = own.results.map(lineOf).sort();
  const filed = arrivals.map(({ event }) => event);
  const lateOfKey = filed.flatMap(({ id }) => (keepsKeyState(spec) && late.has(id) ? id : [])).sort();
  const expected = arrivals.some(({ isStraggler }) => isStraggler)
    ? await undisturbed(spec, arrivals)
    : { lines: bruteForce(spec, filed), late: [] };
  assert.deepEqual({ key, lines, late: lateOfKey }, { key, ...expected });
}
