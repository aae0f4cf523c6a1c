// JSON.parse enters every short string in the engine's table of names. For a stream's ids and keys, which are ever
// new, that is most of its time. Elements mostly have the same few fields, and a pattern reads those in a third of it.

interface Form {
  readonly pattern: RegExp;
  readonly blank: Readonly<Record<string, unknown>>;
  readonly names: readonly string[];
  readonly isText: readonly boolean[];
}

const TEXT = String.raw`"([^"\\\x00-\x1f]*)"`;
/** With too few digits to be a long integer. */
const NUMBER = String.raw`(-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)`;
const PLAIN_NAME = /^[a-z][\w-]*$/i;
const MAX_LENGTH = 400;
const MAX_FORMS = 8;

const forms: Form[] = [];
let lessonsLeft = 100;

/** A longer slice of a string would keep the whole of it alive. `text` must need no escapes. */
export const detached = (text: string): string => (text.length > 12 ? (JSON.parse(`"${text}"`) as string) : text);

/** What `JSON.parse` gives, if the text is an object of a form that has been learnt. */
export function parseFlat(json: string): object | undefined {
  if (json.length > MAX_LENGTH) return undefined;
  for (const { pattern, blank, names, isText } of forms) {
    const found = pattern.exec(json);
    if (!found) continue;
    const value = { ...blank };
    for (let place = 0; place < names.length; place++)
      value[names[place]!] = isText[place] ? detached(found[place + 1]!) : Number(found[place + 1]);
    return value;
  }
  return undefined;
}

/** Takes note of `value`, parsed from `json`, if it is a short object of strings and numbers. */
export function learnForm(json: string, value: unknown): void {
  if (lessonsLeft === 0 || forms.length === MAX_FORMS || json.length > MAX_LENGTH || !json.startsWith('{')) return;
  lessonsLeft -= 1;
  const fields = Object.entries(value as object);
  if (!fields.every(([name]) => PLAIN_NAME.test(name))) return;
  const isText = fields.map(([, field]) => typeof field === 'string');
  const members = fields.map(([name], place) => `"${name}": ?${isText[place] ? TEXT : NUMBER}`);
  const pattern = new RegExp(String.raw`^\{${members.join(', ?')}\}\r?$`);
  if (!pattern.test(json)) return;
  const names = fields.map(([name]) => name);
  forms.push({ pattern, blank: Object.fromEntries(names.map((name) => [name, null])), names, isText });
}
