import { ROOTS } from '../../protocol/bookmark.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, type Reading } from '../reading.ts';

const ROLES = new Map<string, string>([
  ['bookmark_bar', ROOTS.toolbar],
  ['other', ROOTS.other],
  ['synced', ROOTS.mobile],
]);
const SECONDS_FROM_1601_TO_1970 = 11_644_473_600;

export function read(value: unknown, reading: Reading): void {
  function visit(nodes: unknown, folder: string[]): void {
    checkDepth(folder);
    for (const node of asList(nodes).map(asFields)) {
      const title = asText(node.name);
      if (node.type === 'folder' || Array.isArray(node.children)) {
        visit(node.children, [...folder, title]);
        continue;
      }
      // Microseconds since 1601 are past JavaScript's exact integers, so the last six digits are cut as text.
      const added = bookmarkDate(Number(asText(node.date_added).slice(0, -6)) - SECONDS_FROM_1601_TO_1970);
      // Vivaldi keeps a description, and a nickname that works as a keyword.
      const { Description, Nickname } = asFields(node.meta_info);
      reading.add({
        url: asText(node.url),
        title,
        folder,
        added,
        note: asText(Description),
        keyword: asText(Nickname),
      });
    }
  }

  // Opera keeps its main tree, Speed Dial and trash one level down.
  const { custom_root, ...roots } = asFields(asFields(value).roots);
  for (const [key, root] of [roots, asFields(custom_root)].flatMap(Object.entries)) {
    const { name, children } = asFields(root);
    if (key !== 'trash') visit(children, [ROLES.get(key) ?? (asText(name) || key)]);
  }
}
