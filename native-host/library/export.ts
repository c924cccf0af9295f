import { type Bookmark, ROOTS } from '../protocol/bookmark.ts';
import { formatFolder, formatTags } from '../protocol/lists.ts';
import type { ExportFormat } from '../protocol/results.ts';

interface Folder {
  bookmarks: Bookmark[];
  folders: Map<string, Folder>;
}

const ROOT_MARKS = new Map<string, string>([
  [ROOTS.toolbar, ' PERSONAL_TOOLBAR_FOLDER="true"'],
  [ROOTS.other, ' UNFILED_BOOKMARKS_FOLDER="true"'],
]);
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const escaped = (text: string): string => text.replace(/[&<>"]/g, (character) => ENTITIES[character] ?? '');

function* htmlList({ bookmarks, folders }: Folder, indent: string): Generator<string> {
  yield `${indent}<DL><p>`;
  for (const { url, title, tags, note, added } of bookmarks) {
    const date = added ? ` ADD_DATE="${Date.parse(added) / 1000}"` : '';
    const tagged = tags.length > 0 ? ` TAGS="${escaped(tags.join())}"` : '';
    yield `${indent}  <DT><A HREF="${escaped(url)}"${date}${tagged}>${escaped(title)}</A>`;
    if (note) yield `${indent}  <DD>${escaped(note)}`;
  }
  for (const [name, folder] of folders) {
    yield `${indent}  <DT><H3${(indent === '' && ROOT_MARKS.get(name)) || ''}>${escaped(name)}</H3>`;
    yield* htmlList(folder, `${indent}  `);
  }
  yield `${indent}</DL><p>`;
}

function html(bookmarks: readonly Bookmark[]): string {
  const top: Folder = { bookmarks: [], folders: new Map() };
  for (const bookmark of bookmarks) {
    let folder = top;
    for (const name of bookmark.folder) {
      const child = folder.folders.get(name) ?? { bookmarks: [], folders: new Map() };
      folder.folders.set(name, child);
      folder = child;
    }
    folder.bookmarks.push(bookmark);
  }
  const head =
    '<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<META HTTP-EQUIV="Content-Type" CONTENT="text/html; charset=UTF-8">';
  return [head, '<TITLE>Bookmarks</TITLE>', '<H1>Bookmarks</H1>', ...htmlList(top, ''), ''].join('\n');
}

/** An apostrophe goes before whatever a spreadsheet would run. Our own reader takes it off again. */
const cell = (text: string): string => `"${text.replace(/^(?='*[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;

function csv(bookmarks: readonly Bookmark[]): string {
  const rows = bookmarks.map(({ url, title, folder, tags, note, added }) =>
    [url, title, formatFolder(folder), formatTags(tags), note, added ?? ''].map(cell).join(),
  );
  // Without the BOM, Excel reads it in the system's code page.
  return ['\uFEFFurl,title,folder,tags,note,added', ...rows, ''].join('\r\n');
}

export const EXPORTS: Record<ExportFormat, (bookmarks: readonly Bookmark[]) => string> = {
  html,
  csv,
  json: (bookmarks) => `${JSON.stringify(bookmarks, null, 2)}\n`,
};
