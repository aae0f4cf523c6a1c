/** Strings are matched from escape to escape, since a pattern that steps by character overflows on long ones. */
const STRUCTURE = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]/g;

/**
 * The text of each item of an array, or of each `"name": value` of an object, given valid JSON. Parsing an item and
 * writing it again would round its long numbers.
 */
export function itemTexts(json: string): string[] {
  const items: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of json.matchAll(STRUCTURE)) {
    if (token === '[' || token === '{') {
      if (depth++ === 0) start = index + 1;
    } else if (token === ',' ? depth === 1 : token.length === 1 && --depth === 0) {
      items.push(json.slice(start, index).trim());
      start = index + 1;
    }
  }
  return items.filter((item) => item !== '');
}

/** The text of an object's member whose name needs no escapes. */
export function memberText(json: string, name: string): string | undefined {
  const member = itemTexts(json).findLast((item) => item.startsWith(`"${name}"`));
  return member?.slice(member.indexOf(':', name.length + 2) + 1).trim();
}
