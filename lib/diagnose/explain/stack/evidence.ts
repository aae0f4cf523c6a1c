import { bySide, SIDES } from '../../../common/side';
import { counted } from '../../../common/text';
import { matchesLateElements } from '../../../engine/kinds/lateness';
import { lateRecord } from '../../../engine/output/side-records';
import { callsIn } from '../../../engine/retry/parking';
import { type DeployedJoin, openStack, type StackOptions } from '../../../operate/open-stack';
import { type JoinState, readJoinState } from '../../../operate/stored/join-state';
import { Timeline } from '../../../rules/matching/timeline';
import { totalDepth } from '../../../rules/watermark/frontier';
import { keyGroupOf } from '../../../state/hashing';
import { readParcels } from '../../../state/retries';
import { knownTime } from '../../status/status-report';
import type { Evidence } from '../explanation';
import { type Finding, judged } from '../finding';
import type { WantedKey } from '../wanted-key';
import { type LateElement, StoredJudge } from './judge';
import { peek, type PeekedFinding } from './peek';
import { findLookAlikes, readStoredKey, type StoredKey } from './stored-key';

const FIRED_IS_GONE = 'What has already fired or expired is no longer stored, so it cannot be explained here.';

const MAX_PARCELS = 50;
const LATE_AND_KEPT = 'It came late, and is kept since it still matches what has not been judged.';

/** The stored elements and those set aside. One that came late may be in both, and is listed once. */
function judgeAll(state: JoinState, stored: StoredKey, records: ReadonlyMap<string, PeekedFinding>): Finding[] {
  const { names, matching, engine } = state;
  const setAside = [...records.values()];
  const keepsLate = !matching.windows && !matching.versions && matchesLateElements(state.shape.type);
  const onTime = stored.elements.filter(({ entry, lateAt }) => {
    if (!keepsLate) return true;
    if (records.has(lateRecord(engine.join, entry, entry.timestamp).id)) return false;
    const { side, timestamp, json: body } = entry;
    if (lateAt !== undefined) setAside.push({ side, timestamp, lateAt, body, ...judged('late', LATE_AND_KEPT) });
    return lateAt === undefined;
  });
  const late = setAside.flatMap(({ side, timestamp, lateAt }): LateElement[] =>
    side === 'both' || lateAt === undefined ? [] : [{ side, timestamp: timestamp!, gapMs: 1, lateAt }],
  );
  const scene = {
    names,
    timeline: new Timeline(matching, onTime),
    late: new Timeline(matching, late),
    hasNone: bySide((side) => `nothing of ${names[side]} with this key ${stored.complete ? 'is stored' : 'was found'}`),
  };
  const judge = new StoredJudge(state, scene, stored.firedThrough);
  const findings = onTime.map((element) => {
    const { side, timestamp, json } = element.entry;
    return { side, timestamp, body: json, ...judge.judge(element) };
  });
  return [...findings, ...setAside];
}

/** Receiving these would use up their receives and hold the watermark back, so they are only counted. */
async function unreadNotes({ inputs, deadLetters }: DeployedJoin): Promise<string[]> {
  const kinds = Object.entries({ input: inputs, 'dead-letter': deadLetters });
  const notes = kinds.map(async ([kind, queues]) => {
    const depths = await Promise.all(SIDES.flatMap((side) => queues[side]?.depth() ?? []));
    const total = depths.reduce((sum, depth) => sum + totalDepth(depth), 0);
    return total > 0
      ? [`The ${kind} queues hold ${counted(total, 'message')}, not read here, which may have this key.`]
      : [];
  });
  return (await Promise.all(notes)).flat();
}

/** Of the key's elements that have matched, and whose results are still to come. They may no longer be stored. */
async function retryNotes({ engine: { table }, shape }: JoinState, token: string): Promise<string[]> {
  const parcels = (await readParcels(table)).filter(({ group }) => group === keyGroupOf(token, shape.keyGroups));
  let calls = 0;
  for (const parcel of parcels.slice(0, MAX_PARCELS))
    calls += (await callsIn(table, parcel)).filter(({ occasion }) => occasion.token === token).length;
  const count = `${parcels.length > MAX_PARCELS ? 'at least ' : ''}${counted(calls, 'call')}`;
  const isPossible = calls > 0 || parcels.length > MAX_PARCELS;
  return isPossible ? [`Waiting to be run again, with no result yet: ${count} of the join function for this key.`] : [];
}

/** Reads the table, and looks through the late and rejected queues. */
export async function stackEvidence(
  stack: string,
  options: StackOptions,
  wanted: WantedKey,
  interruption: () => AbortController,
): Promise<Evidence> {
  const join = await openStack(stack, options);
  const unread = await unreadNotes(join);
  const state = await readJoinState(join.ports);
  const stored = state && (await readStoredKey(state, wanted.token));
  const sawAllKeys = !state || (await findLookAlikes(state, wanted));

  const stop = interruption();
  const peeks = (['late', 'rejected'] as const).map((name) => peek(join[name], name, wanted, stop.signal));
  // If one fails, the other must still give its messages back before the process ends.
  await Promise.allSettled(peeks);
  const peeked = await Promise.all(peeks);
  const setAside = new Map(peeked.flatMap(({ findings }) => [...findings]));
  const shortfalls = peeked.flatMap(({ shortfall }) => shortfall ?? []);
  if (stored?.complete === false)
    shortfalls.push('The table holds more than was read, so partners may be missing here.');

  return {
    source: 'stack',
    shape: state?.shape,
    names: state?.names ?? bySide((side) => side),
    watermark: knownTime(state?.line),
    findings: state && stored ? judgeAll(state, stored, setAside) : [...setAside.values()],
    notes: [
      ...shortfalls,
      ...(sawAllKeys ? [] : ['Only part of the table was searched for similar keys.']),
      ...(state ? await retryNotes(state, wanted.token) : []),
      ...unread,
      FIRED_IS_GONE,
    ],
    complete: shortfalls.length === 0,
  };
}
