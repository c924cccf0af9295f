import type { Entries } from '../protocol/library.ts';
import { inPages, MEGABYTE } from '../protocol/limits.ts';
import type { Handlers } from './port.ts';

const EXPORT_PIECE_BYTES = MEGABYTE / 2;
const LISTED_HELD = 100;

const listing = () => import('../jobs/bookmarks/listing.ts');
const pulling = () => import('../jobs/bookmarks/pull.ts');
const overview = () => import('../jobs/bookmarks/overview.ts');
const editing = () => import('../jobs/bookmarks/edit.ts');
const removing = () => import('../jobs/bookmarks/remove.ts');

const urlsOf = async (entries: Entries): Promise<string[]> => (await listing()).urlsOf(entries);

export const LIBRARY_HANDLERS = {
  pull: async (_, run) => (await pulling()).pull(undefined, run),
  'library.search': async (params) => (await listing()).searchPage(params),
  'library.filters': async () => (await listing()).libraryFilters(),
  'library.entry': async ({ url }) => (await import('../library/log/stored-entries.ts')).libraryEntry(url) ?? null,
  'library.text': async ({ url }) => (await import('../library/log/stored-entries.ts')).libraryText(url) ?? null,
  'library.save': async (bookmark, run) => (await import('../jobs/bookmarks/save.ts')).saveEntry(bookmark, run),
  'library.save-tabs': async (tabs, run) => (await import('../jobs/bookmarks/save-tabs.ts')).saveTabs(tabs, run),
  async 'library.remove'({ url }, run) {
    const { moved } = await (await removing()).removeFromLibrary(url, undefined, run);
    return { moved };
  },
  'library.state': async () => (await import('../library/log/library-mailbox.ts')).libraryState(),
  'library.overview': async () => (await overview()).libraryOverview(),
  'library.lookup': async ({ url }) => (await overview()).lookUp(url),
  'library.duplicates': async (params) => (await overview()).duplicatesPage(params),
  'tags.complete': async (params) => (await overview()).completeTag(params),
  'tags.rename': async ({ from, to }, run) => (await editing()).renameTag(from, to, run),
  'entries.edit': async ({ entries, ...edit }, run) => (await editing()).editEntries(await urlsOf(entries), edit, run),
  'entries.remove': async ({ entries }, run) => (await removing()).removeEntries(await urlsOf(entries), run),
  'entries.bring-back': async ({ entries }, run) => (await editing()).bringBack(await urlsOf(entries), run),
  'entries.merge': async ({ keep, others }, run) => (await removing()).mergeEntries(keep, others, run),
  'entries.undo': async ({ change }, run) => (await editing()).undoChange(change, run),
  'library.restored': async ({ links, source }) =>
    (await import('../jobs/bookmarks/history.ts')).countAsSent(links, source),
  'library.review': async ({ verdict, numbers }, run) => (await pulling()).decideHeld(verdict, numbers, run),

  'library.held': async () => (await pulling()).listHeld(LISTED_HELD),

  async 'links.check'(request, run) {
    const { checks: _, ...summary } = await (await import('../jobs/bookmarks/check-links.ts')).checkLinks(request, run);
    return summary;
  },
  'links.follow': async (move, run) => (await import('../jobs/bookmarks/new-address.ts')).takeNewAddress(move, run),

  async 'library.tree'({ offset, ...selection }, _, port) {
    const [{ libraryTree }, { linksOf }] = await Promise.all([
      import('../library/log/stored-entries.ts'),
      import('../library/model/tree.ts'),
    ]);
    if (offset === 0 || !port.tree) port.tree = linksOf(libraryTree((await listing()).selectedBookmarks(selection)));
    const [links = []] = inPages(port.tree.slice(offset));
    const [total, end] = [port.tree.length, offset + links.length];
    if (end >= total) port.tree = undefined;
    return { links, total, next: end < total ? end : null };
  },

  async 'library.export'({ format, offset, ...selection }, _, port) {
    const { exportText } = await import('../library/export/formats.ts');
    if (offset === 0 || !port.exported) {
      const bookmarks = (await listing()).selectedBookmarks(selection);
      port.exported = Buffer.from(exportText(format, bookmarks));
      if (format === 'csv') (await import('../library/log/sources.ts')).rememberExport(bookmarks);
    }
    const end = offset + EXPORT_PIECE_BYTES;
    const reply = {
      base64: port.exported.subarray(offset, end).toString('base64'),
      next: end < port.exported.length ? end : null,
    };
    if (reply.next === null) port.exported = undefined;
    return reply;
  },
} satisfies Partial<Handlers>;
