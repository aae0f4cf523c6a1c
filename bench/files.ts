import { hash } from 'node:crypto';
import { appendFileSync, createReadStream, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { bySide, type BySide, SIDES } from '../lib/common/side';
import type { JoinName } from './joins';
import type { Pair } from './joins/streams';
import { workload } from './workload';

/** Writes a workload as two JSON Lines files, and returns their paths. */
export function writeEvents(
  folder: string,
  join: JoinName,
  events: number,
  rate: number,
  ordered: boolean,
): BySide<string> {
  const next = workload(join, rate, { ordered });
  const files = bySide((side) => path.join(folder, `${side}.jsonl`));
  for (const side of SIDES) writeFileSync(files[side], '');
  for (let sent = 0; sent < events;) {
    const lines = { left: '', right: '' };
    for (const last = Math.min(events, sent + 10_000); sent < last; sent++) {
      const { side, body } = next(Date.UTC(2026, 0, 1) + Math.floor((sent * 1000) / rate));
      lines[side] += `${body}\n`;
    }
    for (const side of SIDES) appendFileSync(files[side], lines[side]);
  }
  return files;
}

/** The number of pairs in some files, and a sum of their hashes, which is the same in any order. */
export async function fingerprintPairs(files: readonly string[]): Promise<{ pairs: number; sum: string }> {
  let [pairs, sum] = [0, 0n];
  for (const file of files) {
    for await (const line of createInterface({ input: createReadStream(file) })) {
      const parsed = JSON.parse(line) as Pair & { value?: Pair };
      const { left, right, amount } = parsed.value ?? parsed;
      sum += BigInt(`0x${hash('md5', `${left} ${right} ${amount}`)}`);
      pairs += 1;
    }
  }
  return { pairs, sum: sum.toString(16) };
}
