import { bySide, type BySide } from '../../lib/common/side';
import type { Join } from '../../lib/define/join';
import { observed } from '../../lib/diagnose/observer';
import { Recording } from '../../lib/diagnose/plot/recording';
import { Tally } from '../../lib/diagnose/summary/tally';
import { rowMessage, runLocally } from '../../lib/local/run';

export interface Event {
  readonly key: string | number;
  readonly at: number;
}

export const START = Date.UTC(2025, 0, 1);

/** An element `seconds` into 2025. */
export const event = (key: string | number, seconds: number): Event => ({ key, at: START + seconds * 1000 });

/** Runs a join in this process, watched as the command watches it. */
export async function observeRun(
  join: Join,
  rows: BySide<readonly unknown[]>,
  replay = false,
): Promise<{ tally: Tally; recording: Recording }> {
  const now = Date.UTC(2026, 0, 1);
  const [tally, recording] = [new Tally(join), new Recording(join)];
  const observers = [tally, recording];
  await runLocally(observed(join, observers), {
    inputs: bySide((side) => [rows[side].map((row, at) => rowMessage(at + 1, JSON.stringify(row), now))]),
    now,
    replay,
    onAdmitted: (side, batch) => observers.forEach((observer) => observer.admitted(side, batch)),
    onLate: (record) => observers.forEach((observer) => observer.late(record)),
    onRejected: (record) => tally.reject(record),
    onResult: () => void (tally.results += 1),
  });
  return { tally, recording };
}
