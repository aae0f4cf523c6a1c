import { printable } from '../../common/text';

type Attributes = Record<string, string | number | undefined>;

export const WIDTH = 960;
/** Where the time axis starts and ends. Labels lie to the left of it. */
export const AXIS = { left: 140, right: WIDTH - 36 };

/** Apart for colour-blind readers too. Shape and fill repeat what colour says. */
export const COLOURS = {
  left: '#0072b2',
  right: '#d98400',
  late: '#c8102e',
  match: '#00875f',
  window: '#dde6f0',
  ink: '#1f2933',
  faint: '#66727f',
  rule: '#d5dae0',
};

/** Text for XML, with what XML cannot hold spelt out. */
export function escape(text: string): string {
  return printable(text)
    .replace(/[\ud800-\udfff\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** At most `length` characters, in a new string, since a slice would keep all of its source in memory. */
export function clip(text: string, length: number): string {
  const characters = Array.from(text.slice(0, 2 * length + 2));
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('');
}

export const rounded = (value: number): number => Math.round(value * 10) / 10;

/** An element. `content` is markup, so a user's words must come through `text` or `tooltip`. */
export function tag(name: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).flatMap(([attribute, value]) =>
    value === undefined ? [] : [` ${attribute}="${typeof value === 'number' ? rounded(value) : escape(value)}"`],
  );
  return `<${name}${written.join('')}${content === '' ? '/>' : `>${content}</${name}>`}`;
}

export function text(x: number, y: number, words: string, attributes: Attributes = {}): string {
  return tag('text', { x, y, fill: COLOURS.ink, ...attributes }, escape(words));
}

export const tooltip = (words: string): string => tag('title', {}, escape(words));

/** A part of the plot, and the height that it has filled down to. */
export interface Panel {
  readonly parts: string[];
  readonly bottom: number;
}
