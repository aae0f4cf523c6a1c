import { UserError } from '../../common/user-error';
import { type Evidence, explanationOf } from '../../diagnose/explain/explanation';
import { explanationLines } from '../../diagnose/explain/explanation-lines';
import { parseKey, WantedKey } from '../../diagnose/explain/wanted-key';
import type { ReadOptions } from '../../files/read-options';
import type { StackOptions } from '../../operate/open-stack';
import { interruption } from '../interruption';
import { printReport } from '../print-report';

export interface ExplainFlags extends StackOptions, ReadOptions {
  readonly key: string;
  readonly left?: string;
  readonly right?: string;
  readonly replay?: boolean;
  readonly stack?: string;
  readonly limit: number;
  readonly json?: boolean;
}

const USAGE = 'Give JOIN_FILE --left FILE --right FILE, or --stack STACK.';

function refuseAny(given: Record<string, unknown>, why: string): void {
  const name = Object.keys(given).find((candidate) => given[candidate] !== undefined);
  if (name) throw new UserError(`${name} ${why}. ${USAGE}`);
}

/** Each way loads only its own code: files need no AWS SDK, and a deployed join no bundler. */
async function gather(joinFile: string | undefined, flags: ExplainFlags, wanted: WantedKey): Promise<Evidence> {
  const { stack, left, right, replay } = flags;
  if (stack !== undefined) {
    const forFiles = { [`The join file ${joinFile}`]: joinFile, '--left': left, '--right': right, '--replay': replay };
    refuseAny(forFiles, 'does not go with --stack');
    return (await import('../../diagnose/explain/stack/evidence.js')).stackEvidence(stack, flags, wanted, interruption);
  }
  if (joinFile === undefined) throw new UserError(`There is no join to explain. ${USAGE}`);
  if (left === undefined || right === undefined) {
    throw new UserError(`${left === undefined ? '--left' : '--right'} is missing. ${USAGE}`);
  }
  if (left === '-' && right === '-') throw new UserError('--left and --right are both -. Give one of them a file.');
  refuseAny({ '--join': flags.join }, 'is for a deployed join');
  return (await import('../../diagnose/explain/files/evidence.js')).fileEvidence(
    joinFile,
    { left, right },
    flags,
    wanted,
  );
}

export async function explain(joinFile: string | undefined, flags: ExplainFlags): Promise<void> {
  const wanted = new WantedKey(parseKey(flags.key));
  const evidence = await gather(joinFile, flags, wanted);
  printReport(explanationOf(wanted, evidence, flags.limit), flags.json, explanationLines);
}
