import { HOUR } from '../../lib/common/duration';
import { admit } from '../../lib/engine/ingest/admit';
import { LocalJoin } from '../../lib/local/local-join';
import { rowMessage } from '../../lib/local/run';
import { countElements } from '../../lib/state/census';
import { joinOf, type JoinSpec } from '../support/join-spec';

export const OPEN_KEY_SPECS: Record<string, JoinSpec> = {
  sessions: { type: 'inner', window: { kind: 'session', gap: HOUR } },
  'global windows': { type: 'inner', window: { kind: 'global' }, trigger: { kind: 'count', count: 100 } },
};

/** The store requests of a tick that has five keys to touch while `open` keys have windows. */
export async function requestsPerTick(spec: JoinSpec, open: number) {
  const join = joinOf(spec);
  const ignore = () => undefined;
  const local = new LocalJoin(join, { now: 2e12, outputs: { results: ignore, late: ignore, rejected: ignore } });
  const send = async (from: number, to: number, ts: number) => {
    const rows = Array.from({ length: to - from }, (_, index) =>
      rowMessage(index, JSON.stringify({ key: `k${from + index}`, ts }), local.now),
    );
    await local.ingest('left', await admit(join, 'left', rows));
  };
  for (let from = 0; from < open; from += 1000) await send(from, Math.min(open, from + 1000), 1000);
  await local.advanceTo(2000);
  const stored = countElements(local.store.items());
  await send(0, 5, 3000);

  let requests = 0;
  for (const operation of ['get', 'batchGet', 'query', 'put', 'delete', 'batchWrite']) {
    const call = local.store[operation].bind(local.store);
    local.store[operation] = (...values) => (requests++, call(...values));
  }
  await local.advanceTo(4000);
  return { stored, requests };
}
