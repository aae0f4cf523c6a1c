import { groupBy } from '../../common/batching';
import { show } from '../../common/errors';
import type { BySide, Side } from '../../common/side';
import { counted, withCommas } from '../../common/text';
import type { JoinType } from '../../define/join';
import type { Key } from '../../define/key';
import type { JoinShape } from '../../define/shape';
import { matchingFor } from '../../rules/matching/choose';
import { type Detail, type Finding, type Verdict, VERDICTS } from './finding';
import type { LookAlike, WantedKey } from './wanted-key';

/** What was learnt of a key, from files or from a deployed join. */
export interface Evidence {
  readonly source: 'files' | 'stack';
  readonly shape?: JoinShape;
  readonly names: BySide<string>;
  readonly watermark: number | null;
  readonly findings: readonly Finding[];
  readonly notes: readonly string[];
  /** False if a bound cut the search short. */
  readonly complete: boolean;
}

// These shapes are what `explain --json` prints. Times are epoch milliseconds, and what is unknown is null.

export interface ExplainedElement extends Detail {
  readonly side: Side | 'both';
  readonly timestamp: number | null;
  readonly location?: string;
  readonly verdict: Verdict;
  /** The start of its text. */
  readonly excerpt: string;
}

export interface Explanation extends Pick<Evidence, 'source' | 'watermark' | 'notes' | 'complete'> {
  readonly key: Key;
  readonly type: JoinType | null;
  readonly matching: string | null;
  readonly streams: BySide<string>;
  readonly summary: string;
  /** Of all the elements found, listed or not. */
  readonly counts: Partial<Record<Verdict, number>>;
  readonly elements: readonly ExplainedElement[];
  readonly omitted: number;
  readonly lookAlikes: readonly LookAlike[];
}

const EXCERPT_LENGTH = 200;

const byTime = (a: Finding, b: Finding): number => (a.timestamp ?? Infinity) - (b.timestamp ?? Infinity) || 0;

/** Takes from each verdict and side in turn, so that a hot key's one late element is not crowded out. */
function choose(findings: readonly Finding[], limit: number): Finding[] {
  const kinds = [...groupBy(findings, ({ verdict, side }) => verdict + side).values()];
  const ranked = kinds.flatMap((kind) => kind.slice(0, limit).map((finding, rank) => ({ finding, rank })));
  const chosen = new Set(
    ranked
      .sort((a, b) => a.rank - b.rank)
      .slice(0, limit)
      .map(({ finding }) => finding),
  );
  return findings.filter((finding) => chosen.has(finding));
}

function explained({ side, timestamp, location, verdict, body, detail }: Finding): ExplainedElement {
  const excerpt =
    body.length > EXCERPT_LENGTH ? `${body.slice(0, EXCERPT_LENGTH).replace(/[\ud800-\udbff]$/, '')}...` : body;
  return { side, timestamp: timestamp ?? null, location, verdict, ...detail(), excerpt };
}

function summaryOf(wanted: WantedKey, evidence: Evidence, counts: readonly [Verdict, number][]): string {
  const key = `Key ${show(wanted.key)}`;
  const total = evidence.findings.length;
  if (total > 0) {
    const parts = counts.map(([verdict, count]) => `${withCommas(count)} ${VERDICTS[verdict]}`);
    return `${key} has ${evidence.complete ? '' : 'at least '}${counted(total, 'element')}: ${parts.join(', ')}.`;
  }
  const [alike] = wanted.lookAlikes;
  if (alike) return `${key} appears only with other ${alike.difference}, as ${show(alike.key)}.`;
  if (evidence.source === 'files') return `${key} was never seen in either file.`;
  return evidence.complete
    ? `${key} is not stored, late or rejected: it was never seen, or all its elements have fired.`
    : `${key} is not in the part of the table and queues that was read.`;
}

export function explanationOf(wanted: WantedKey, evidence: Evidence, limit: number): Explanation {
  const { source, shape, names, watermark, notes, complete } = evidence;
  const findings = evidence.findings.toSorted(byTime);
  const byVerdict = groupBy(findings, ({ verdict }) => verdict);
  const counts = (Object.keys(VERDICTS) as Verdict[])
    .map((verdict): [Verdict, number] => [verdict, byVerdict.get(verdict)?.length ?? 0])
    .filter(([, count]) => count > 0);
  const elements = choose(findings, limit).map(explained);
  return {
    key: wanted.key,
    source,
    type: shape?.type ?? null,
    matching: shape ? matchingFor(shape.matching).name : null,
    streams: names,
    watermark,
    summary: summaryOf(wanted, evidence, counts),
    counts: Object.fromEntries(counts),
    elements,
    omitted: findings.length - elements.length,
    lookAlikes: wanted.lookAlikes,
    notes,
    complete,
  };
}
