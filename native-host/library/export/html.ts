import { ROOTS } from '../../protocol/bookmark.ts';
import type { TreeFolder } from '../model/tree.ts';
import { escapeMarkup, type Format } from './format.ts';

const HEAD = `<!DOCTYPE NETSCAPE-Bookmark-file-1>
<META HTTP-EQUIV="Content-Type" CONTENT="text/html; charset=UTF-8">
<TITLE>Bookmarks</TITLE>
<H1>Bookmarks</H1>
`;
const ROOT_ATTRIBUTES = new Map<string, string>([
  [ROOTS.toolbar, ' PERSONAL_TOOLBAR_FOLDER="true"'],
  [ROOTS.other, ' UNFILED_BOOKMARKS_FOLDER="true"'],
]);
/** Browsers and services add a comment or attributes of their own, or indent in another way. */
const OUR_LINE =
  /^(?: {2})*(?:<\/?DL><p>| {2}<DD>[^<]*| {2}<DT><H3(?: \w+_FOLDER="true")?>[^<]*<\/H3>| {2}<DT><A HREF="[^"]*"(?: (?:ADD_DATE|SHORTCUTURL|TOREAD|TAGS)="[^"]*")*>[^<]*<\/A>)\n/gm;

const attribute = (name: string, value?: string | null): string => (value ? ` ${name}="${escapeMarkup(value)}"` : '');

function* list(folder: TreeFolder, indent: string): Generator<string> {
  yield `${indent}<DL><p>`;
  for (const node of folder.children) {
    if ('children' in node) {
      yield `${indent}  <DT><H3${(indent === '' && ROOT_ATTRIBUTES.get(node.name)) || ''}>${escapeMarkup(node.name)}</H3>`;
      yield* list(node, `${indent}  `);
      continue;
    }
    const { url, title, tags, note, added, keyword, readLater } = node;
    const attributes = [
      attribute('HREF', url),
      attribute('ADD_DATE', added && String(Date.parse(added) / 1000)),
      attribute('SHORTCUTURL', keyword),
      attribute('TOREAD', readLater ? '1' : ''),
      attribute('TAGS', tags.join()),
    ];
    yield `${indent}  <DT><A${attributes.join('')}>${escapeMarkup(title)}</A>`;
    if (note) yield `${indent}  <DD>${escapeMarkup(note)}`;
  }
  yield `${indent}</DL><p>`;
}

export const html: Format = {
  endings: ['.html', '.htm'],
  write: (tree) => HEAD + [...list(tree, ''), ''].join('\n'),
  isOurs: (text) =>
    text.startsWith(`${HEAD}<DL><p>\n`) &&
    /^ {2}<|^<\/DL>/.test(text.slice(`${HEAD}<DL><p>\n`.length)) &&
    text.slice(HEAD.length).replace(OUR_LINE, '') === '',
};
