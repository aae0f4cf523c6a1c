import type { Side } from '../../common/side';

/** The verdicts are public: scripts match on them. Each has its words for a summary. */
export const VERDICTS = {
  joined: 'joined',
  noResult: 'matched but gave no result',
  waiting: 'still waiting',
  stored: 'kept as a version',
  conditionFailed: 'for which on() did not hold',
  conditionUnknown: 'with a partner in time that may not count',
  noPartner: 'with no partner',
  outsideBound: 'outside the bound',
  differentWindow: 'in a different window',
  differentSession: 'in a different session',
  betweenWindows: 'between windows',
  noVersion: 'with no version in force',
  outsideTolerance: 'outside the tolerance',
  deleted: 'unmatched by a delete',
  superseded: 'superseded',
  notTaken: 'not taken',
  triggerNotFired: 'with a trigger that has not fired',
  firedApart: 'fired apart from a partner',
  evicted: 'parted by the evictor',
  partnerLate: 'with a late partner',
  closed: 'closed',
  repeat: 'repeated',
  late: 'late',
  rejected: 'rejected',
} as const;

export type Verdict = keyof typeof VERDICTS;

export interface Detail {
  readonly reason: string;
  /** The other side's element that came closest, and how far it lies outside what would have matched. */
  readonly nearest?: { readonly timestamp: number; readonly missMs: number };
  /** In an as-of join, the timestamp of the version that a left element takes. */
  readonly version?: number;
  /** How many results it is part of. On files only. */
  readonly results?: number;
  /** For one that waits: its verdict if nothing more comes. */
  readonly outlook?: Verdict;
  readonly until?: { readonly watermark: number; readonly expectedAt: number | null };
}

export interface Judgement {
  readonly verdict: Verdict;
  /** A function, since of a hot key's elements only a few are listed. */
  detail(): Detail;
}

/** What became of one element. */
export interface Finding extends Judgement {
  readonly side: Side | 'both';
  readonly timestamp?: number;
  /** Its file and line. */
  readonly location?: string;
  readonly body: string;
}

export const judged = (verdict: Verdict, reason: string): Judgement => ({ verdict, detail: () => ({ reason }) });

/** `judgement` with a sentence after its reason, and perhaps more detail. */
export function adding(judgement: Judgement, sentence: string, more?: Partial<Detail>): Judgement {
  const detail = (): Detail => {
    const first = judgement.detail();
    return { ...first, ...more, reason: `${first.reason} ${sentence}`.trim() };
  };
  return { verdict: judgement.verdict, detail };
}
