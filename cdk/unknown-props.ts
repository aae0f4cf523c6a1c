import { show } from '../lib/common/errors';
import type { StreamJoinProps } from './stream-join-props';
import type { Warn } from './timing';

/** An object, so that the compiler keeps it complete. */
// prettier-ignore
const KNOWN: Record<keyof StreamJoinProps, 1> = {
  entry: 1, left: 1, right: 1, leftQueue: 1, rightQueue: 1,
  leftDeadLetterQueue: 1, rightDeadLetterQueue: 1, resultsQueue: 1,
  resultsVisibilityTimeout: 1, resultsDeadLetterQueue: 1, fifoInputs: 1, fifoResults: 1, batchSize: 1,
  batchingWindow: 1, maxConcurrency: 1, keyGroups: 1, visibilityTimeout: 1, maxReceiveCount: 1, settlingPeriod: 1,
  packedUpTo: 1, tickInterval: 1, duplicateHorizon: 1, ingestTimeout: 1, ingestMemorySize: 1, watermarkTimeout: 1,
  watermarkMemorySize: 1, environment: 1, externalModules: 1, layers: 1, vpc: 1, vpcSubnets: 1, securityGroups: 1,
  tracing: 1, encryptionKey: 1, removalPolicy: 1, logRetention: 1, alarmActions: 1, stallAlarmAfter: 1, dashboard: 1,
};

/** The fewest letters to add, drop, change or swap with a neighbour, to make one word of the other. */
function editsBetween(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const changing = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, changing, swapped ? rows[i - 2]![j - 2]! + 1 : Infinity));
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** The props that are a slip or two away, or else those that hold the name or are part of it, as `memorySize` is. */
function likelyProps(given: string): string[] {
  const word = given.toLowerCase();
  const names = Object.keys(KNOWN);
  const edits = names.map((name) => editsBetween(word, name.toLowerCase()));
  const fewest = Math.min(...edits);
  if (fewest <= Math.max(1, word.length / 4)) return names.filter((_, index) => edits[index] === fewest);
  return names.filter(
    (name) => word.length > 2 && (name.toLowerCase().includes(word) || word.includes(name.toLowerCase())),
  );
}

/** A JavaScript app, or one run without type checks, would otherwise deploy as if the prop were not there. */
export function warnOfUnknownProps(props: StreamJoinProps, warn: Warn): void {
  for (const [name, value] of Object.entries(props)) {
    if (Object.hasOwn(KNOWN, name) || value === undefined) continue;
    const likely = likelyProps(name);
    const fix = likely.length > 0 ? `Did you mean ${likely.join(' or ')}?` : 'Leave it out.';
    warn('unknownProp', `${show(name)} is not a prop of StreamJoin, and is ignored. ${fix}`);
  }
}
