import { Parser } from 'htmlparser2';
import { type Bookmark, cleanBookmark } from '../../protocol/bookmark.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, ENDS_EARLY, type Reading, tooDeep } from '../reading.ts';

const STRUCTURE = ['xbel', 'folder', 'bookmark', 'title', 'desc', 'info', 'metadata', 'separator', 'alias'];

/** The XML Bookmark Exchange Language, as floccus and KDE write it. */
export function read(xml: string, reading: Reading): void {
  const open: string[] = [];
  const folder: string[] = [];
  const byId = new Map<string, Bookmark>();
  const laterAliases: [id: string, folder: string[]][] = [];
  let link: Bookmark | undefined;
  let text = '';

  function addAlias(id: string, place: string[]): boolean {
    const original = byId.get(id);
    if (original) reading.add({ ...original, folder: place });
    return original !== undefined;
  }

  function onopentag(name: string, { id, ref = '', ...attributes }: Record<string, string>): void {
    if (open.push(name) > LIMITS.folderDepth + 20) throw tooDeep();
    text = '';
    if (name === 'folder') {
      folder.push('');
      checkDepth(folder);
    } else if (name === 'separator') reading.skip('', 'separator');
    else if (name === 'alias' && !addAlias(ref, [...folder])) laterAliases.push([ref, [...folder]]);
    else if (name === 'bookmark') {
      // `TAGS` is buku's addition.
      const { href, added, TAGS, tags = TAGS, ...rest } = attributes;
      reading.leaveOut(rest);
      link = cleanBookmark({ url: href, folder, tags: tags?.split(','), added: bookmarkDate(added) });
      if (id) byId.set(id, link);
    }
  }

  function onclosetag(name: string): void {
    open.pop();
    const parent = open.at(-1);
    if (name === 'folder') folder.pop();
    else if (name === 'title' && parent === 'folder') folder[folder.length - 1] = text;
    else if (name === 'desc' && parent === 'folder') reading.leaveOut({ 'folder description': text });
    else if (name === 'title' && parent === 'bookmark' && link) link.title = text;
    else if (name === 'desc' && parent === 'bookmark' && link) link.note = text;
    else if (name === 'tag' && open.includes('bookmark')) link?.tags.push(text);
    else if (name === 'keyword' && open.includes('bookmark') && link) link.keyword = text;
    else if (name === 'read-later' && open.includes('bookmark') && link) link.readLater = text === 'yes';
    else if (name === 'bookmark' && link) reading.add(link);
    else if (!STRUCTURE.includes(name)) reading.leaveOut({ [name]: text });
    text = '';
  }

  const ontext = (piece: string): void => {
    text += piece;
  };
  new Parser({ onopentag, onclosetag, ontext }, { xmlMode: true }).end(xml);
  for (const [id, place] of laterAliases) if (!addAlias(id, place)) reading.skip(`alias of ${id}`, 'unreadable');
  if (!/<\/xbel\s*>|<xbel[^<>]*\/>/.test(xml)) reading.notices.push(ENDS_EARLY);
}
