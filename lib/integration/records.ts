import type { OperatedQueue } from '../aws/operated-queue';
import { show } from '../common/errors';
import { UserError } from '../common/user-error';
import { type JoinResult, type SideRecord, wholeRecords } from '../engine/contracts/records';
import { parseJson } from '../operate/queues/record-assembler';
import { takeAll } from './emptying';

async function takeRecords<Record extends { readonly id: string }>(queue: OperatedQueue): Promise<Record[]> {
  return (await takeAll(queue)).map(({ body }) => {
    const record = parseJson(body) as Record | null | undefined;
    if (typeof record?.id === 'string') return record;
    throw new UserError(`${queue.url} held ${show(body)}, which no join sent. Send elements to the input queues.`);
  });
}

const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** A queue has no order between keys, and a test wants the same one every time. */
export async function takeResults<Value>(queue: OperatedQueue): Promise<JoinResult<Value>[]> {
  const results = await takeRecords<JoinResult<Value>>(queue);
  return results.sort((a, b) => a.timestamp - b.timestamp || byText(JSON.stringify(a.key), JSON.stringify(b.key)));
}

export async function takeSideRecords<Record extends SideRecord>(queue: OperatedQueue): Promise<Record[]> {
  return wholeRecords(await takeRecords<Record>(queue));
}
