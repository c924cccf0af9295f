import { FIREFOX_ROOTS, ROOTS } from '../../protocol/bookmark.ts';
import { asFields, asList, asText, type Fields } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, type Reading } from '../reading.ts';

const FOLDER = 'text/x-moz-place-container';

/** Older backups have no guids, and mark a root with `root`. */
const ROLES = new Map<unknown, string>([
  ...Object.entries(FIREFOX_ROOTS),
  ['toolbarFolder', ROOTS.toolbar],
  ['bookmarksMenuFolder', ROOTS.menu],
  ['unfiledBookmarksFolder', ROOTS.other],
  ['mobileFolder', ROOTS.mobile],
]);

export function read(value: unknown, reading: Reading): void {
  function visit(parent: Fields, folder: string[]): void {
    checkDepth(folder);
    for (const node of asList(parent.children).map(asFields)) {
      const title = asText(node.title);
      if (node.root === 'tagsFolder') continue;
      if (node.type === FOLDER) visit(node, [...folder, ROLES.get(node.guid) ?? ROLES.get(node.root) ?? title]);
      else if (node.type === 'text/x-moz-place-separator') reading.skip('', 'separator');
      else {
        const description = asList(node.annos)
          .map(asFields)
          .find(({ name }) => name === 'bookmarkProperties/description');
        const details = {
          tags: asText(node.tags).split(','),
          note: asText(description?.value),
          keyword: asText(node.keyword),
          added: bookmarkDate(node.dateAdded),
        };
        reading.leaveOut({ postData: node.postData });
        reading.add({ url: asText(node.uri), title, folder, ...details });
      }
    }
  }
  visit(asFields(value), []);
}
