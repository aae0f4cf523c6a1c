import { runLocally } from '../../local/run';
import type { Side } from '../../time/side';
import { EXIT_CODES } from '../exit';
import { type Input, openInput } from '../input/open-input';
import { withDateOrder } from '../input/read-options';
import { loadJoin } from '../load-join';
import { LineWriter, tell } from '../output';
import type { RunFlags } from './command';

export async function run(joinFile: string, flags: RunFlags): Promise<void> {
  const loaded = await loadJoin(joinFile);
  const now = Date.now();
  const counts = { results: 0, late: 0, rejected: 0 };
  const reject = (location: string, reason: string): void => {
    counts.rejected += 1;
    tell(`${location}: ${reason}`);
  };
  const open = (side: Side): Promise<Input> =>
    openInput(flags[side], {
      read: flags,
      sentAt: now,
      stream: { loaded, side },
      onBadRow: (row) => reject(row.location, row.reason),
    });
  const inputs = { left: await open('left'), right: await open('right') };
  const results = new LineWriter();
  await runLocally(withDateOrder(loaded.join, flags), {
    inputs: { left: inputs.left.chunks, right: inputs.right.chunks },
    now,
    replay: flags.replay ?? false,
    ready: results.ready,
    onResult(json) {
      counts.results += 1;
      results.write(json);
    },
    onLate: () => void (counts.late += 1),
    onRejected: ({ side, origin, reason }) =>
      reject(side !== 'both' && origin ? inputs[side].locate(origin.messageId) : joinFile, reason),
  });
  results.flush();
  tell(`${counts.results} results, ${counts.late} late, ${counts.rejected} rejected`);
  if (counts.rejected > 0) process.exitCode = EXIT_CODES.rejectedRows;
}
