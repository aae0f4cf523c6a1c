import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** Inline links and images, link definitions, and HTML attributes. */
const LINK = /\]\(<?([^)\s>]+)|^\[[^\]]+\]:\s*(\S+)|\b(?:src|href)="([^"]+)"/gm;
const CODE = /^```[^]*?^```|`[^`\n]+`/gm;

/** Each relative link in a folder's Markdown that leads to nothing in that folder. `npm test` checks the anchors. */
export function brokenLinks(root: string): string[] {
  const pages = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'));
  return pages.flatMap((page) =>
    [...readFileSync(path.join(root, page), 'utf8').replace(CODE, '').matchAll(LINK)].flatMap((match) => {
      const link = match[1] ?? match[2] ?? match[3]!;
      if (/^([a-z]+:|#)/i.test(link)) return [];
      const target = path.join(path.dirname(page), decodeURI(link.replace(/#.*/, '')));
      return !target.startsWith('..') && existsSync(path.join(root, target)) ? [] : `${page}: ${link}`;
    }),
  );
}
