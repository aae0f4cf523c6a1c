import type { FieldUsage } from './field-usage';
import type { Format } from './read-options';
import { isJson } from './row';
import { guessLayout } from './table/layout';

/** `mixed` takes each line as JSON if it is, and else as text. `table` is CSV with any delimiter. */
export type Reading = Exclude<Format, 'csv' | 'tsv'> | 'table' | 'mixed';

const SAMPLE_LINES = 20;
const LEADING_REMARKS = /^\s*(?:(?:\/\/|#|```).*\n\s*)*/;
const ARRAY_START = /^\[\s*(?:[{["\]]|-?[\d.]+\s*(?:,|\]\s*$)|$)/;
/** Brackets alone on the first line, or a first member whose line leaves a value or the object open. */
const INDENTED_START = /^[[{][[{ \t]*(?:"[^"\n]*"\s*:.*[,[{][ \t]*)?\n/;

function detectJson(start: string, lines: readonly string[]): Reading | undefined {
  const [first = ''] = lines;
  if (ARRAY_START.test(start)) return lines.length > 1 && isJson(first) ? 'jsonl' : 'json';
  // The first line of JSON Lines may be the bad one.
  const hasObjectLine = lines.some((line) => line.startsWith('{') && isJson(line));
  if (!start.startsWith('{')) return hasObjectLine ? 'jsonl' : undefined;
  const spansLines = /[{[]\s*$/.test(first) && !isJson(lines[1] ?? '');
  const endsInCommas = /\},\s*$/.test(first);
  return hasObjectLine && !spansLines && !endsInCommas ? 'jsonl' : 'json';
}

/** Judges by the start of the text. The name only settles what the content leaves open. */
export function detectFormat(head: string, name: string, live: boolean, usage?: FieldUsage): Reading {
  const extension = /\.(\w+)(?:\.gz)?$/.exec(name.toLowerCase())?.[1] ?? '';
  const start = head.replace(LEADING_REMARKS, '');
  if (usage?.input.decode) {
    // A decoder's lines may begin with a bracket and be no JSON, so it takes more than that to tell.
    return (extension === 'json' && start.startsWith('[')) || INDENTED_START.test(start) ? 'json' : 'jsonl';
  }
  const lines = start.split('\n', SAMPLE_LINES).filter((line) => line.trim() !== '');
  const json = detectJson(start, lines);
  const saysJson = ['json', 'jsonl', 'ndjson'].includes(extension);
  if (json) return live || (json === 'jsonl' && !saysJson && usage?.expectsText) ? 'mixed' : json;
  if (usage?.expectsText) return saysJson ? 'jsonl' : 'mixed';
  if (['csv', 'tsv', 'tab'].includes(extension)) return 'table';
  const layout = guessLayout(head, {}, usage);
  if (layout.knownNames > 0) return 'table';
  if (saysJson) return 'jsonl';
  const readsFields = (usage?.selected.key.length ?? 0) > 0;
  return !live && layout.header.length > 1 && (!usage || readsFields) ? 'table' : 'mixed';
}
