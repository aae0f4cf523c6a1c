import { bySide } from '../common/side';
import type { Join } from '../define/join';

export const FORMATS = ['jsonl', 'json', 'csv', 'tsv', 'text'] as const;
export type Format = (typeof FORMATS)[number];

/** What settles the reading of a file where its content does not. */
export interface ReadOptions {
  readonly format?: Format;
  readonly encoding?: string;
  readonly delimiter?: string;
  readonly decimal?: 'point' | 'comma';
  readonly headerLine?: number;
  readonly textColumns?: readonly string[];
  readonly dateOrder?: 'dmy' | 'mdy';
}

/** The join with `--date-order` applied to each stream that does not set `dateOrder` itself. */
export function withDateOrder(join: Join, { dateOrder }: ReadOptions): Join {
  if (!dateOrder) return join;
  const streams = bySide((side) => {
    const format = join[side].timestampFormat;
    return { ...join[side], timestampFormat: { ...format, dateOrder: format.dateOrder ?? dateOrder } };
  });
  return { ...join, ...streams };
}
