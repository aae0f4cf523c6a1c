import { readFileSync } from 'node:fs';
import type { Join, JoinResult } from 'serverless-stream-join';
import { rowMessage, runLocally } from '../../lib/local/run';
import { NOW } from './play';

function messagesIn(file: string) {
  const lines = readFileSync(file, 'utf8').trimEnd().split('\n');
  return lines.map((line, place) => rowMessage(place, line, NOW));
}

/** The values that a join gives for two JSON Lines files, and the reasons for any rows that it did not take. */
export async function runOnFiles(join: Join, leftFile: string, rightFile: string) {
  const values: unknown[] = [];
  const refused: string[] = [];
  await runLocally(join, {
    inputs: { left: [messagesIn(leftFile)], right: [messagesIn(rightFile)] },
    now: NOW,
    replay: false,
    onResult: (json) => values.push((JSON.parse(json) as JoinResult).value),
    onLate: ({ reason }) => refused.push(reason),
    onRejected: ({ reason }) => refused.push(reason),
  });
  return { values, refused };
}
