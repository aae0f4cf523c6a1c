export type Fields = Record<string, unknown>;

export const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * The text of each item of an array, or of each `"name": value` of an object, given valid JSON. Parsing an item and
 * writing it again would change how it is spelt.
 */
export function itemTexts(json: string): string[] {
  const items: string[] = [];
  let [depth, start] = [0, 0];
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    if (code === QUOTE) {
      for (let next; ++at < json.length && (next = json.charCodeAt(at)) !== QUOTE;) if (next === BACKSLASH) at++;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      if (depth++ === 0) start = at + 1;
    } else if (code === COMMA ? depth === 1 : (code === CLOSE_ARRAY || code === CLOSE_OBJECT) && --depth === 0) {
      const item = json.slice(start, at).trim();
      if (item !== '') items.push(item);
      start = at + 1;
    }
  }
  return items;
}

/** The text of an object's member whose name needs no escapes. */
export function memberText(json: string, name: string): string | undefined {
  const member = itemTexts(json).findLast((item) => item.startsWith(`"${name}"`));
  return member?.slice(member.indexOf(':', name.length + 2) + 1).trim();
}
