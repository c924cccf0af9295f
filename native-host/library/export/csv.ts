import type { Bookmark } from '../../protocol/bookmark.ts';
import { formatFolder, formatTags } from '../../protocol/lists.ts';
import { type Format, inTreeOrder } from './format.ts';

type Column = [name: string, value: (bookmark: Bookmark) => string];

const COLUMNS: Column[] = [
  ['url', ({ url }) => url],
  ['title', ({ title }) => title],
  ['folder', ({ folder }) => formatFolder(folder)],
  ['tags', ({ tags }) => formatTags(tags)],
  ['note', ({ note }) => note],
  ['added', ({ added }) => added ?? ''],
];
/** Written only when some entry has a value for them. */
const OPTIONAL_COLUMNS: Column[] = [
  ['keyword', ({ keyword }) => keyword ?? ''],
  ['other_folders', ({ otherFolders = [] }) => otherFolders.map(formatFolder).join('\n')],
  ['read_later', ({ readLater }) => (readLater ? 'yes' : '')],
];
const OUR_HEADER = /^\uFEFFurl,title,folder,tags,note,added(,keyword)?(,other_folders)?(,read_later)?\r\n/;

/** An apostrophe goes before whatever a spreadsheet would run. Our own reader takes it off again. */
const cell = (text: string): string => `"${text.replace(/^(?='*[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;

export const csv: Format = {
  endings: ['.csv'],
  write(tree, entries) {
    const bookmarks = inTreeOrder(tree, entries);
    const columns = [...COLUMNS, ...OPTIONAL_COLUMNS.filter(([, value]) => bookmarks.some(value))];
    const rows = bookmarks.map((bookmark) => columns.map(([, value]) => cell(value(bookmark))).join());
    // Without the BOM, Excel reads it in the system's code page.
    return [`\uFEFF${columns.map(([name]) => name).join()}`, ...rows, ''].join('\r\n');
  },
  // A spreadsheet that saves the file again quotes only some cells.
  isOurs: (text) => OUR_HEADER.test(text) && text.replace(OUR_HEADER, '').replace(/"[^"]*"(?:,|\r\n)?/g, '') === '',
};
