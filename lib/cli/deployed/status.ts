import type { StatusFlags } from './commands';
import { openStack } from './open-stack';
import { printReport } from './report';
import { targetArguments } from './stack-options';
import { statusLines } from './status/status-lines';
import { readStatus } from './status/status-report';

export async function status(stack: string, flags: StatusFlags): Promise<void> {
  const report = await readStatus(await openStack(stack, flags), targetArguments(stack, flags));
  printReport(report, flags.json, statusLines);
}
