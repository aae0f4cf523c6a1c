import { messageOf } from '../../common/errors';
import type { Side } from '../../common/side';
import { UserError } from '../../common/user-error';
import { checkKey, type Key } from '../../define/key';
import { parseJson } from '../../operate/queues/record-assembler';
import { keyToken } from '../../state/hashing';
import { foldKey } from '../summary/key-sample';

export interface LookAlike {
  readonly key: Key;
  readonly side: Side;
  readonly difference: 'case or spaces' | 'leading zeros' | 'form';
}

const MAX_LOOK_ALIKES = 10;

/** Only an array or a quoted string is read as JSON, so that `007` and `1.50` stay as they were typed. */
export function parseKey(text: string): Key {
  if (!/^\s*["[]/.test(text)) return text;
  const parsed = parseJson(text);
  if (parsed === undefined) {
    throw new UserError(
      `--key ${text} is not JSON. Write a composite key as '["EWR", 2026]', or this text as '${JSON.stringify(text)}'.`,
    );
  }
  try {
    return checkKey(parsed, 'key');
  } catch (cause) {
    throw new UserError(`--key ${text}: ${messageOf(cause)}`, { cause });
  }
}

const likeness = (key: Key): string => foldKey(key).replace(/(^|,)0+(?=\d)/g, '$1');

/** The key to explain, and the keys met along the way that someone might have meant by it. */
export class WantedKey {
  readonly token: string;
  private readonly likeness: string;
  private readonly alike = new Map<string, LookAlike>();

  constructor(readonly key: Key) {
    this.token = keyToken(key);
    this.likeness = likeness(key);
  }

  get lookAlikes(): LookAlike[] {
    return [...this.alike.values()];
  }

  /** Whether `key` is the wanted one. If it only looks like it, it is noted. */
  meets(key: Key, side: Side | 'both', token = keyToken(key)): boolean {
    if (token === this.token) return true;
    if (side === 'both' || this.alike.size >= MAX_LOOK_ALIKES || likeness(key) !== this.likeness) return false;
    const isSameForm = Array.isArray(key) === Array.isArray(this.key);
    const spelling = foldKey(key) === foldKey(this.key) ? 'case or spaces' : 'leading zeros';
    this.alike.set(side + token, { key, side, difference: isSameForm ? spelling : 'form' });
    return false;
  }

  /** For a body whose key cannot be taken: whether each part of the key is a whole word or value in it. */
  isMentionedIn(body: string): boolean {
    return [this.key].flat().every((part) => {
      const spellings = [String(part), JSON.stringify(String(part)).slice(1, -1)];
      const pattern = spellings.map((text) => text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')).join('|');
      // Not part of a longer id, a decimal or a time of day, and not a field's name.
      return new RegExp(`(?<![\\p{L}\\p{N}_.-]|\\d:)(?:${pattern})(?![\\p{L}\\p{N}_.-]|:\\d|"\\s*:)`, 'u').test(body);
    });
  }
}
