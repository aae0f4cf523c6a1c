import { tell } from '../../../common/notices';
import { type OutgoingMessage, type OutputQueue, systemClock } from '../../../engine/contracts/ports';
import { tapped } from '../../../engine/output/tapped';
import type { Hosting } from '../../../integration/hosted-join';
import { collectWhole, deduplicating } from '../../../local/memory-queue';
import { LineWriter } from '../../line-writer';

/** Prints each record as it is sent. Reading the queues instead would take records from the user's consumer. */
export function printing(ports: Hosting['ports']): Hosting['ports'] {
  const writer = new LineWriter();
  const printResult = ({ body }: OutgoingMessage): void => {
    writer.write(body);
    writer.flush();
  };
  const setAside = (kind: 'late' | 'rejected'): OutputQueue =>
    tapped(
      ports[kind],
      collectWhole((record) => tell(`${kind}: ${JSON.stringify(record)}`)),
    );
  return {
    ...ports,
    results: tapped(ports.results, deduplicating(systemClock, printResult)),
    late: setAside('late'),
    rejected: setAside('rejected'),
  };
}
