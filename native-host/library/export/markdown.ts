import type { Bookmark } from '../../protocol/bookmark.ts';
import type { TreeFolder } from '../model/tree.ts';
import type { Format } from './format.ts';

const HEAD = '<!-- Exported by Mailmarks -->\n\n';
const OUR_LINE =
  /^ *(?:- \[.*\]\(<.*>\)|- \*\*.*\*\*|- .* \(not a link: .*\)| {2}(?:>|Tags:|Keyword:|Read later:).*)\n/gm;

/** CommonMark §2.4: a backslash makes any punctuation text. */
const escaped = (text: string): string =>
  text.replace(/[\n\t\u2028\u2029]/g, ' ').replace(/[\\`*_[\]<>&~|$]|^[#+=-]|(?<=^\d+)[.)]/g, '\\$&');

function link({ url, title }: Bookmark): string {
  // A viewer would run a bookmarklet.
  if (/^(javascript|vbscript|data):/i.test(url)) return `${escaped(title || 'Untitled')} (not a link: ${escaped(url)})`;
  return `[${escaped(title || url)}](<${url.replace(/[\\<>]|&(?=#?\w+;)/g, '\\$&')}>)`;
}

/** Nested lists, since headings could not put a link after a subfolder. */
function* items(folder: TreeFolder, indent: string): Generator<string> {
  for (const node of folder.children) {
    if ('children' in node) {
      yield `${indent}- **${escaped(node.name || 'Untitled')}**`;
      yield* items(node, `${indent}  `);
      continue;
    }
    yield `${indent}- ${link(node)}`;
    if (node.tags.length > 0)
      yield `${indent}  Tags: ${node.tags.map((tag) => escaped(tag).replaceAll(',', '\\,')).join(', ')}`;
    if (node.keyword) yield `${indent}  Keyword: ${escaped(node.keyword)}`;
    if (node.readLater) yield `${indent}  Read later: yes`;
    if (node.note) for (const line of node.note.split('\n')) yield `${indent}  > ${escaped(line.trim())}`.trimEnd();
  }
}

export const markdown: Format = {
  endings: ['.md', '.markdown'],
  write: (tree) => HEAD + [...items(tree, ''), ''].join('\n'),
  isOurs: (text) => text.startsWith(HEAD) && text.slice(HEAD.length).replace(OUR_LINE, '') === '',
};
