import { ROOTS } from '../../protocol/bookmark.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { checkDepth, type Reading } from '../reading.ts';

const ROLES = new Map(Object.values(ROOTS).map((root) => [`[xbs] ${root}`, root]));

/** A backup. An early one spells the name with capitals, and has no `data`. */
export function read(value: unknown, reading: Reading): void {
  function visit(nodes: unknown, folder: string[]): void {
    checkDepth(folder);
    for (const { url, title, description, tags, children } of asList(nodes).map(asFields)) {
      const name = asText(title);
      if (Array.isArray(children)) visit(children, [...folder, ROLES.get(name) ?? name]);
      else if (url === 'xbs:separator') reading.skip('', 'separator');
      else
        reading.add({
          url: asText(url),
          title: name,
          folder,
          note: asText(description),
          tags: asList(tags).map(asText),
        });
    }
  }

  const { xbrowsersync, xBrowserSync } = asFields(value);
  visit(asFields(asFields(xbrowsersync).data ?? xBrowserSync).bookmarks, []);
}
