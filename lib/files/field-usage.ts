import { otherSide, type Side } from '../common/side';
import type { JoinInput, Message, Selector } from '../define/join-input';
import type { LoadedJoin } from '../load/load-join';

/** What a join's code shows of the elements that one stream expects. */
export interface FieldUsage {
  readonly input: JoinInput;
  /** The fields that each selector reads. */
  readonly selected: Readonly<Record<'key' | 'id' | 'timestamp', readonly string[]>>;
  /** Names that may be its fields, the surest first. */
  readonly candidates: readonly ReadonlySet<string>[];
  /** The selectors treat an element as a string. */
  readonly expectsText: boolean;
}

interface Probe {
  readonly fields: string[];
  /** Those of them that it returns untouched. */
  readonly returned: string[];
  usedAsText: boolean;
}

const NAME = String.raw`[\p{L}_$][\p{L}\p{N}_$]*`;
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|('(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*")/g;
const READS = [
  new RegExp(String.raw`(?<!\.\.)\.(${NAME})(?![\p{L}\p{N}_$(])`, 'gu'),
  /[\w\])]\??\.?\[['"`]([^'"`\n]+)['"`]\]/g,
];
/** What a pattern such as `({ id, total: sum }) =>` or `const { id } =` takes apart. */
const DESTRUCTURING = /(?:\b(?:const|let|var)\s*|[(,]\s*)\{([^{}]*)\}(?=\s*=[^>]|[^()]{0,200}\)\s*=>)/g;
const MEMBER = new RegExp(String.raw`(?:^|,)\s*(${NAME})`, 'gu');
const TYPE_BODY = /(?:\binterface\s[^{]{1,200}|\btype\s[^=]{1,200}=\s*|<\s*)\{([^{}]*)\}/g;
const DECLARED = new RegExp(String.raw`(?<![\p{L}\p{N}_$])(${NAME})\??\s*:|['"]([^'"\n]+)['"]\??\s*:`, 'gu');

const captures = (text: string, pattern: RegExp): string[] =>
  Array.from(text.matchAll(pattern), (match) => match[1] ?? match[2] ?? '');

/** A value that allows any use, so that a selector goes on to its other fields. */
function anything(onCall?: () => void): unknown {
  return new Proxy(() => undefined, {
    get(_target, name) {
      if (name === Symbol.toPrimitive) return () => '';
      return typeof name === 'symbol' || name === 'then' ? undefined : anything();
    },
    apply() {
      onCall?.();
      return '';
    },
  });
}

const MESSAGE: Message = { id: '', time: 0, attributes: {} };

/** Calls a function on stand-ins that note what is read: one that has every field, and one that has none. */
function probe(selector: Selector | undefined): Probe {
  const found: Probe = { fields: [], returned: [], usedAsText: false };
  const names = new Map<unknown, string>();
  for (const hasFields of [true, false]) {
    const element: object = new Proxy(
      {},
      {
        get(_target, name) {
          if (typeof name === 'symbol' || /^\d+$/.test(name)) found.usedAsText = true;
          else found.fields.push(name);
          const isTextMethod = name in String.prototype && !(name in Object.prototype);
          if (!hasFields) return undefined;
          const field = anything(() => (found.usedAsText ||= isTextMethod));
          names.set(field, String(name));
          return field;
        },
      },
    );
    try {
      const result = selector?.(element, MESSAGE);
      found.returned.push(...[result].flat().flatMap((part) => names.get(part) ?? []));
      if (result === element) found.usedAsText = true;
      else if (result instanceof Promise) result.catch(() => undefined);
    } catch {
      // A selector may well fail on a stand-in. What it read until then still counts.
    }
  }
  return found;
}

/** The key of a mapped stream reads the mapped element. Its fields are those that the maps hand through to it. */
function probeKey({ key, steps = [], mapped }: JoinInput): Probe {
  if (!mapped) return probe(key);
  const maps = steps.filter(({ kind }) => kind === 'map');
  const { returned } = probe((element) =>
    key(
      maps.reduce((value, { run }) => run(value, MESSAGE), element),
      MESSAGE,
    ),
  );
  return {
    fields: returned.length > 0 ? returned : probe(key).fields,
    returned,
    usedAsText: probe(maps[0]?.run).usedAsText,
  };
}

function probeInput(input: JoinInput): Record<'key' | 'id' | 'timestamp' | 'schema' | 'map', Probe> {
  const { id, timestamp, schema, steps } = input;
  const validate = schema && ((element: unknown): unknown => schema['~standard'].validate(element));
  const map = probe(steps?.find(({ kind }) => kind === 'map')?.run);
  return { key: probeKey(input), id: probe(id), timestamp: probe(timestamp), schema: probe(validate), map };
}

/** The join function is never probed, since it may have effects. Its fields are found in the source instead. */
function inspect({ join, sources }: LoadedJoin, side: Side): Omit<FieldUsage, 'input'> {
  const { key, id, timestamp, schema, map } = probeInput(join[side]);
  const others = new Set(Object.values(probeInput(join[otherSide(side)])).flatMap(({ fields }) => fields));
  const code = sources.join('\n').replace(COMMENT_OR_STRING, '$1');
  const read = [
    ...READS.flatMap((pattern) => captures(code, pattern)),
    ...captures(code, DESTRUCTURING).flatMap((members) => captures(members, MEMBER)),
  ];
  const typed = captures(code, TYPE_BODY).flatMap((body) => captures(body, DECLARED));
  const candidates = [
    schema.fields,
    [key, id, timestamp, map].flatMap(({ fields }) => fields),
    read.filter((name) => !others.has(name)),
    typed.filter((name) => !others.has(name)),
    [...others],
  ];
  return {
    selected: { key: key.fields, id: id.fields, timestamp: timestamp.fields },
    candidates: candidates.map((names) => new Set(names)),
    expectsText: key.usedAsText || timestamp.usedAsText,
  };
}

/** Inspects the join only once that is needed, so that with JSON its selectors see nothing but real elements. */
export function fieldUsage(loaded: LoadedJoin, side: Side): FieldUsage {
  let found: ReturnType<typeof inspect> | undefined;
  const inspected = (): ReturnType<typeof inspect> => (found ??= inspect(loaded, side));
  return {
    input: loaded.join[side],
    get selected() {
      return inspected().selected;
    },
    get candidates() {
      return inspected().candidates;
    },
    get expectsText() {
      return inspected().expectsText;
    },
  };
}
