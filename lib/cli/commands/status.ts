import { statusLines } from '../../diagnose/status/status-lines';
import { readStatus } from '../../diagnose/status/status-report';
import { openStack, type StackOptions } from '../../operate/open-stack';
import { targetArguments } from '../arguments/stack';
import { printReport } from '../print-report';

export interface StatusFlags extends StackOptions {
  readonly json?: boolean;
}

export async function status(stack: string, flags: StatusFlags): Promise<void> {
  const report = await readStatus(await openStack(stack, flags), targetArguments(stack, flags));
  printReport(report, flags.json, statusLines);
}
