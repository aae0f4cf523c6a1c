import { show } from '../../common/errors';
import { type Fields, isObject } from './json-text';

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** The digits go on as they are, so that a long integer stays exact. */
function numberJson(numeral: unknown): string {
  if (typeof numeral === 'string' && JSON_NUMBER.test(numeral)) return numeral;
  if (Number.isFinite(Number(numeral))) return String(Number(numeral));
  throw new Error(`its DynamoDB image holds the number ${show(numeral)}, which is none.`);
}

const list = (items: readonly unknown[], write: (item: unknown) => string): string => `[${items.map(write).join(',')}]`;

function attributeJson(attribute: unknown): string {
  // Some SDKs write every type, with null for those that do not apply.
  const [type, value] = Object.entries(isObject(attribute) ? attribute : {}).find(([, held]) => held !== null) ?? [];
  if (type === 'NULL') return 'null';
  if (type === 'N') return numberJson(value);
  if (type === 'S' || type === 'B' || type === 'BOOL' || type === 'SS' || type === 'BS') return JSON.stringify(value);
  if (type === 'NS' && Array.isArray(value)) return list(value, numberJson);
  if (type === 'L' && Array.isArray(value)) return list(value, attributeJson);
  if (type === 'M' && isObject(value)) return imageJson(value);
  throw new Error(`its DynamoDB image holds ${show(attribute)}, where a typed value such as {"S":"a"} belongs.`);
}

/** A DynamoDB item as plain JSON. Sets become arrays, and binary values stay base64. */
export function imageJson(image: Fields): string {
  const members = Object.entries(image).map(([name, value]) => `${JSON.stringify(name)}:${attributeJson(value)}`);
  return `{${members.join(',')}}`;
}
