import type { Join } from '../../lib';
import type { Side } from '../../lib/common/side';
import type { Ports } from '../../lib/engine/contracts/ports';
import type { EngineSettings } from '../../lib/engine/contracts/settings';
import { createEngine } from '../../lib/engine/engine';
import { ingest } from '../../lib/engine/ingest/receive';
import { intercepted, type Interceptor } from '../../lib/local/faults';
import { LocalJoin } from '../../lib/local/local-join';
import { collectWhole } from '../../lib/local/memory-queue';
import { isLiveState } from '../../lib/state/census';
import { lineOf } from '../support/join-spec';

export const NOW = Date.parse('2026-01-01T00:00:00Z');

/** A local join whose invocations a test can start itself, and stop at any call. */
export function harness(join: Join, settings: Partial<EngineSettings> = {}) {
  const [results, late, rejected] = [[], [], []] as Record<string, never>[][];
  const local = new LocalJoin(join, {
    now: NOW,
    settings: { keyGroups: 1, ...settings },
    outputs: {
      results: ({ body }) => results.push(JSON.parse(body)),
      late: collectWhole((record) => late.push(record as never)),
      rejected: collectWhole((record) => rejected.push(record as never)),
    },
  });
  const engineWith = (around: Interceptor = (_operation, _subject, call) => call(), change: Partial<Ports> = {}) =>
    createEngine(
      join,
      intercepted({ ...local.engine.ports, ...change }, around, () => false),
      local.engine.settings,
    );
  const messagesOf = (events: { id: string }[]) =>
    events.map((event) => ({ messageId: event.id, body: JSON.stringify(event), sentAt: NOW }));
  return {
    local,
    results,
    late,
    rejected,
    engineWith,
    send: (side: Side, events: ({ id: string } & Record<string, unknown>)[], around?: Interceptor) =>
      ingest(engineWith(around), side, messagesOf(events), local.now + 30_000),
    lines: () => [...new Map(results.map((result) => [result.id, lineOf(result as never)])).values()].sort(),
    liveState: () => local.store.items().filter(isLiveState),
  };
}

/** Runs `meanwhile` just before the `nth` call that `matches`. */
export function before(matches: RegExp, meanwhile: () => Promise<unknown>, nth = 1): Interceptor {
  let seen = 0;
  return async (operation, subject, call) => {
    if (matches.test(`${operation} ${subject}`) && ++seen === nth) await meanwhile();
    return call();
  };
}

export const fail = () => Promise.reject(new Error('injected'));
