import type { FieldUsage } from '../field-usage';

/** The same for `Order ID`, `order_id` and `orderId`. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^#|[\s_.-]+/g, '');
}

/** The spellings that the code has for a header: those of the surest kind of mention. */
function spellingsOf(header: string, usage: FieldUsage | undefined): string[] {
  const folded = foldName(header);
  const tiers = usage?.candidates.map((names) => [...names].filter((name) => foldName(name) === folded)) ?? [];
  const spellings = (folded !== '' && tiers.find((names) => names.length > 0)) || [];
  return spellings.includes(header) ? [header] : spellings;
}

function wordsOf(header: string): string[] {
  return header
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[\s_-]+/);
}

/**
 * Respells the headers that the code does not mention in the way that the others were respelt: where `TIME_HOUR` has
 * become `time_hour`, `WIND_DIR` becomes `wind_dir`. Where the others needed no change, these get none.
 */
function respelling(pairs: readonly (readonly [header: string, name: string])[]): (header: string) => string {
  const changed = pairs.filter(([header, name]) => header !== name);
  const changesAll = changed.length > 0 && changed.length === pairs.length;
  const separators = [' ', '-', '_'].filter((mark) =>
    changed.some(([header, name]) => header.includes(mark) && !name.includes(mark)),
  );
  const names = pairs.map(([, name]) => name);
  const isSnake = names.some((name) => name.includes('_'));
  const isCamel = !isSnake && names.some((name) => /\p{Ll}\p{Lu}/u.test(name));
  const isLowerFirst = names.every((name) => !/^\p{Lu}/u.test(name));
  const joinedWords = changed.some(([header, name]) => name.includes('_') && /\p{Ll}\p{Lu}/u.test(header));
  return (header) => {
    const fits = changesAll || separators.some((mark) => header.includes(mark)) || joinedWords;
    if (!fits || !isLowerFirst || !/^[\p{L}\p{N}\s_-]+$/u.test(header)) return header;
    const words = wordsOf(header);
    if (isSnake || (!isCamel && header.includes('_'))) return words.join('_');
    return words.map((word, index) => (index === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1))).join('');
  };
}

/** A name for each column, all different: the join's own spelling of its header, wherever that can be known. */
export function columnNames(
  cells: readonly string[],
  usage: FieldUsage | undefined,
  onDoubt: (text: string) => void,
): string[] {
  const headers = cells.map((cell) => cell.trim().replace(/\s+/g, ' '));
  const resolved = headers.map((header) => {
    const spellings = spellingsOf(header, usage);
    // A table with both `id` and `ID` means two things by them.
    const free = spellings.filter((name) => name === header || !headers.includes(name));
    if (free.length > 1) onDoubt(`column ${header} could be ${free.join(' or ')}, and is read as ${free[0]}.`);
    return free[0] ?? (spellings.length > 0 ? header : undefined);
  });
  const respell = respelling(headers.flatMap((header, at) => (resolved[at] ? [[header, resolved[at]] as const] : [])));
  const taken = new Set<string>();
  return headers.map((header, at) => {
    const wanted = resolved[at] ?? (header === '' ? `column${at + 1}` : respell(header));
    let name = wanted;
    for (let copy = 2; taken.has(name); copy++) name = `${wanted}_${copy}`;
    if (name !== wanted) onDoubt(`column ${at + 1} repeats the name ${wanted}, and is read as ${name}.`);
    taken.add(name);
    return name;
  });
}
