import type { Bookmark } from '../../protocol/bookmark.ts';
import { parseFolder, parseTags } from '../../protocol/lists.ts';
import { findHeader } from '../containers/csv-header.ts';
import { checkRowCount, eachRow } from '../containers/csv-rows.ts';
import { asText } from '../containers/values.ts';
import { bookmarkDate, spreadsheetDate } from '../dates.ts';
import { linkFrom, NAMES, type Part, partsOf, plainName } from '../link-record.ts';
import type { Reading } from '../reading.ts';
import { refusePrivateFields } from '../refusals.ts';
import { abridged } from '../wording.ts';

const OWN_HEADER = /^url,title,folder,tags,note,added(,|$)/;

/** Where a service departs from the rest, by a heading that only it has. */
const DIALECTS: [heading: string, amend: (cell: (part: Part) => string) => Partial<Bookmark>][] = [
  // Pocket
  ['time_added', (cell) => ({ tags: cell('tags').split(/[|,]/) })],
  // Instapaper: a folder is one name, slashes and all.
  [
    'selection',
    (cell) => ({ folder: cell('folder').trim() ? [cell('folder')] : [], readLater: cell('folder') === 'Unread' }),
  ],
  // Matter
  ['in_queue', (cell) => ({ tags: cell('tags').split(';') })],
  // wallabag puts the day first.
  ['mime_type', (cell) => ({ added: bookmarkDate(cell('added').replace(/^(\d\d)\/(\d\d)\/(\d{4})/, '$3-$2-$1')) })],
];

export function read(text: string, reading: Reading): void {
  const { headings = [], delimiter = ',', end } = findHeader(text) ?? {};
  refusePrivateFields(headings);
  const names = headings.map(plainName);
  const isOurs = OWN_HEADER.test(names.join());
  const dialect = DIALECTS.find(([heading]) => names.includes(heading))?.[1];
  // A heading that is missing or repeated must not hide its column.
  const labels = headings.map((heading, at) =>
    heading && headings.indexOf(heading) === at ? heading : `column ${at + 1}`,
  );
  const nameOf = new Map(labels.map((label) => [label, plainName(label)]));
  let unclearDate: string | undefined;
  if (isOurs) reading.ownTables.add(reading.bookmarks);

  function addRow(row: string[]): void {
    if (row.every((value) => value.trim() === '')) return;
    // Our export puts an apostrophe before anything that a spreadsheet would run.
    const cells = isOurs ? row.map((value) => value.replace(/^'(?='*[=+\-@\t\r])/, '')) : row;
    const { other_folders: others, ...record } = Object.fromEntries(
      cells.map((value, at) => [labels[at] ?? `column ${at + 1}`, value]),
    );
    const parts = partsOf(record, reading, (label) => nameOf.get(label) ?? label);
    const cell = (part: Part): string => asText(parts(part)[0]);
    const link = { ...linkFrom(parts, reading), ...dialect?.(cell), ...(isOurs && { tags: parseTags(cell('tags')) }) };
    link.added ??= spreadsheetDate(cell('added'));
    if (!link.added && /[1-9]/.test(cell('added'))) unclearDate ??= cell('added');
    reading.add({
      ...link,
      otherFolders: others ? others.split('\n').map((path) => (path ? parseFolder(path) : [])) : [],
    });
  }

  const urlColumn = names.findIndex((name) => NAMES.url.includes(name));
  const isRow = (line: string): boolean => {
    const cells = line.split(delimiter);
    return cells.length > 1 && cells.length <= names.length && /^https?:\/\/\S+$/.test(cells[urlColumn] ?? '');
  };
  // csv-parse builds an error for each row that is not as wide as the first, so the first must not be an empty one.
  const csv = Buffer.from(text.slice(end).replace(/\r\n?/g, '\n').replace(/^\n+/, ''));
  checkRowCount(csv);
  eachRow(csv, delimiter, {
    onRow(row, isUnended) {
      if (isUnended && row.length < names.length) reading.skip(row.join(delimiter), 'unreadable');
      else addRow(row);
    },
    onBadLine: (line) => reading.skip(line, 'unreadable'),
    hasSwallowed: (row) => !isOurs && row.some((cell) => cell.includes('\n') && cell.split('\n').slice(1).some(isRow)),
  });
  if (unclearDate)
    reading.notices.push(`Dates such as ${abridged([unclearDate])} have no one clear meaning, so they were left out.`);
}
