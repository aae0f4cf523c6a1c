import { bySide, SIDES } from '../../../common/side';
import { counted } from '../../../common/text';
import { type DeployedJoin, openStack, type StackOptions } from '../../../operate/open-stack';
import { type JoinState, readJoinState } from '../../../operate/stored/join-state';
import { totalDepth } from '../../../rules/watermark/frontier';
import { knownTime } from '../../status/status-report';
import type { Evidence } from '../explanation';
import type { Finding } from '../finding';
import { type Timed, Timeline } from '../timeline';
import type { WantedKey } from '../wanted-key';
import { StoredJudge } from './judge';
import { peek } from './peek';
import { findLookAlikes, readStoredKey, type StoredKey } from './stored-key';

const FIRED_IS_GONE = 'What has already fired or expired is no longer stored, so it cannot be explained here.';

function judgeStored(state: JoinState, stored: StoredKey, setAside: readonly Finding[]): Finding[] {
  const { names, shape } = state;
  const late = setAside.flatMap(({ side, timestamp }): Timed[] =>
    side === 'both' || timestamp === undefined ? [] : [{ side, timestamp, gapMs: 1 }],
  );
  const scene = {
    names,
    timeline: new Timeline(shape.matching, stored.elements),
    late: new Timeline(shape.matching, late),
    hasNone: bySide((side) => `nothing of ${names[side]} with this key ${stored.complete ? 'is stored' : 'was found'}`),
  };
  const judge = new StoredJudge(state, scene, stored.firedThrough);
  return stored.elements.map((element) => {
    const { side, timestamp, json } = element.entry;
    return { side, timestamp, body: json, ...judge.judge(element) };
  });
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
  const setAside = peeked.flatMap(({ findings }) => findings);
  const shortfalls = peeked.flatMap(({ shortfall }) => shortfall ?? []);
  if (stored?.complete === false)
    shortfalls.push('The table holds more than was read, so partners may be missing here.');

  return {
    source: 'stack',
    shape: state?.shape,
    names: state?.names ?? bySide((side) => side),
    watermark: knownTime(state?.line),
    findings: [...(state && stored ? judgeStored(state, stored, setAside) : []), ...setAside],
    notes: [
      ...shortfalls,
      ...(sawAllKeys ? [] : ['Only part of the table was searched for similar keys.']),
      ...unread,
      FIRED_IS_GONE,
    ],
    complete: shortfalls.length === 0,
  };
}
