import { ROOTS } from '../../protocol/bookmark.ts';
import { asFields, asList, asText, type Fields } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, type Reading } from '../reading.ts';

const TOP_FOLDERS = new Map<string, string>([
  ['BookmarksBar', ROOTS.toolbar],
  ['BookmarksMenu', ROOTS.menu],
  ['com.apple.ReadingList', 'Reading List'],
]);

export function read(value: unknown, reading: Reading): void {
  function visit(parent: Fields, folder: string[]): void {
    checkDepth(folder);
    for (const node of asList(parent.Children).map(asFields)) {
      const name = asText(node.Title);
      if (node.WebBookmarkType === 'WebBookmarkTypeList' || Array.isArray(node.Children)) {
        visit(node, [...folder, (folder.length === 0 && TOP_FOLDERS.get(name)) || name]);
      } else if (node.WebBookmarkType !== 'WebBookmarkTypeProxy') {
        const added = bookmarkDate(asFields(node.ReadingList).DateAdded ?? node.dateAdded);
        reading.leaveOut({ PreviewText: asFields(node.ReadingList).PreviewText ?? node.previewText });
        const readLater = parent.Title === 'com.apple.ReadingList' && !asFields(node.ReadingList).DateLastViewed;
        reading.add({
          url: asText(node.URLString),
          title: asText(asFields(node.URIDictionary).title),
          folder,
          added,
          readLater,
        });
      }
    }
  }
  visit(asFields(value), []);
}
