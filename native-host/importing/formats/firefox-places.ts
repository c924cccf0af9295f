import { FIREFOX_ROOTS } from '../../protocol/bookmark.ts';
import { groupBy } from '../../run/groups.ts';
import { columnsOf, type Database, textRows } from '../containers/sqlite-rows.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, type Reading } from '../reading.ts';

const [LINK, FOLDER] = ['1', '2'];
const TAGS_ROOT = 'tags________';

const COLUMNS = {
  id: 'b.id',
  parent: 'b.parent',
  type: 'b.type',
  guid: 'b.guid',
  title: 'b.title',
  url: 'p.url',
  added: 'b.dateAdded',
};
type Row = Record<keyof typeof COLUMNS | 'keyword', string>;

/** A keyword belongs to a URL since Firefox 39, and belonged to a bookmark before. */
function keywordColumn(database: Database): string {
  const columns = columnsOf(database, 'moz_keywords');
  if (columns.length === 0) return 'NULL';
  const owner = columns.includes('place_id') ? 'k.place_id = b.fk' : 'k.id = b.keyword_id';
  return `(SELECT min(k.keyword) FROM moz_keywords k WHERE ${owner})`;
}

export function read(database: Database, reading: Reading): void {
  const rows = textRows(
    database,
    { ...COLUMNS, keyword: keywordColumn(database) },
    'moz_bookmarks b LEFT JOIN moz_places p ON p.id = b.fk ORDER BY b.parent, b.position',
  );
  const children = groupBy(rows, ({ parent }): string | undefined => parent);
  const childrenOf = (row: Row | undefined): Row[] => children.get(row?.id) ?? [];

  // A tag is a folder under the tags root, with one untitled row for each URL that has it.
  const tags = new Map<string, string[]>();
  for (const tag of childrenOf(rows.find(({ guid }) => guid === TAGS_ROOT))) {
    for (const { url } of childrenOf(tag)) tags.set(url, [...(tags.get(url) ?? []), tag.title]);
  }

  function visit(parent: Row, folder: string[]): void {
    checkDepth(folder);
    const rows = childrenOf(parent);
    children.delete(parent.id);
    for (const row of rows) {
      const { type, guid, title, url, added, keyword } = row;
      if (type === LINK) reading.add({ url, title, folder, keyword, tags: tags.get(url), added: bookmarkDate(added) });
      else if (type !== FOLDER) reading.skip('', 'separator');
      else if (guid !== TAGS_ROOT)
        visit(row, [...folder, Object.hasOwn(FIREFOX_ROOTS, guid) ? `${FIREFOX_ROOTS[guid]}` : title]);
    }
  }
  for (const root of children.get('0') ?? []) visit(root, []);
}
