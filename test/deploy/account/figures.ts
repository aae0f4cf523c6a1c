import type { JoinResult } from '../../../lib';
import { SECOND } from '../../../lib/common/duration';
import type { Ids } from '../../support/join-spec';

/** What one join did with the traffic, deployed or in the model. */
export class Observed {
  /** When each event was sent, by its id. */
  readonly sentAt = new Map<string, number>();
  /** Each distinct result, with when it was first sent. */
  readonly results = new Map<string, { result: JoinResult<Ids>; at: number }>();
  /** The messages of each ingest. */
  batches: number[] = [];
  readUnits = 0;
  writeUnits = 0;

  addResult(body: string, at: number): void {
    const result = JSON.parse(body) as JoinResult<Ids>;
    if (at < (this.results.get(result.id)?.at ?? Infinity)) this.results.set(result.id, { result, at });
  }

  figures(): Record<string, number> {
    const delays = [...this.results.values()]
      .map(({ result: { value }, at }) => {
        const sent = [value.left, value.right].map((id) => this.sentAt.get(id as string) ?? -Infinity);
        return (at - Math.max(...sent)) / SECOND;
      })
      .sort((a, b) => a - b);
    const quantile = (share: number): number => delays[Math.ceil(share * delays.length) - 1] ?? NaN;
    const logged = this.batches.reduce((sum, size) => sum + size, 0);
    return {
      'median delay, s': quantile(0.5),
      'p99 delay, s': quantile(0.99),
      // Fewer than were sent means that the logs lack lines, and the figures below rest on the others.
      'messages in the logs': logged,
      'messages in a batch': logged / this.batches.length,
      'read units': this.readUnits,
      'write units': this.writeUnits,
    };
  }
}

export function printBeside(name: string, measured: Observed, model: Observed): void {
  const row = (label: string, ...cells: string[]) => label.padEnd(24) + cells.map((cell) => cell.padStart(10)).join('');
  const modelled = model.figures();
  const rows = Object.entries(measured.figures()).map(([label, value]) =>
    row(`  ${label}`, value.toFixed(1), modelled[label]!.toFixed(1)),
  );
  console.log([row(name, 'measured', 'model'), ...rows].join('\n'));
}
