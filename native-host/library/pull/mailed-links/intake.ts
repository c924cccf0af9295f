import type { Mailbox } from '../../../accounts/mailbox.ts';
import { destinationOf } from '../../../delivery/target.ts';
import { ROOTS, urlKey } from '../../../protocol/bookmark.ts';
import { DAY } from '../../../protocol/limits.ts';
import { folderMatcher } from '../../../protocol/lists.ts';
import type { BookmarkRecord, Message } from '../../../protocol/record.ts';
import { groupBy } from '../../../run/groups.ts';
import { facts } from '../../../store/core/facts.ts';
import { loadSettings } from '../../../store/core/settings.ts';
import { historyOf } from '../../../store/library/history.ts';
import { removals } from '../../../store/library/library.ts';
import { type HeldMessage, heldMessages, type Place, type Pulled, pulledFrom } from '../../../store/library/pulled.ts';
import { removedUrls } from '../../../store/library/removed-entries.ts';
import { commit } from '../../log/commit.ts';
import { bookmarkMailbox, isHome, type LibraryHome, usableMailbox } from '../../log/library-mailbox.ts';
import { libraryRecords } from '../../log/stored-entries.ts';
import { entryOf, isEntry, lastRemoval } from '../../model/entries.ts';
import { merge, messageOf, urlOf } from '../../model/records.ts';
import type { LinkPlace } from '../message-store.ts';
import type { MailedLink } from './parse.ts';

/**
 * A mailed link becomes a bookmark message, which outlasts its mail. Two computers that take in one link give it the same
 * id, so the mailbox gets it once.
 */
export const linkMessage = (record: BookmarkRecord): Message =>
  messageOf(record, 'mailed', record.tags ?? [], record.note ?? '', record.revised);

/** Per mailbox, when this computer first read it to its end for mailed links. */
export const firstLinkPulls = facts('first-link-pull');

/** What became of each link, by its id. A folder can be renamed or renumbered, and its mail is then read again. */
const outcomes = facts('mailed-link');

/** The library has what the link says, or the user has had it and has removed it since. */
function isAlreadyKnown({ id, record }: Message, to?: Mailbox): boolean {
  const url = urlKey(record.url);
  if (outcomes.get(id)?.is === 'taken' || (to && historyOf(destinationOf(to)).withId(id))) return true;
  if (record.revised < (removals.get(url) ?? '')) return true;
  const records = libraryRecords([url]).get(url) ?? [];
  if (record.revised <= (lastRemoval(records) ?? '')) return true;
  const [before, after] = [records, merge(records, [record])].map((each) => JSON.stringify(entryOf(each).bookmark));
  return isEntry(records) && before === after;
}

/** Its record keeps the date of the mail, so that it undoes nothing that the user did later. */
function takeIn(to: Mailbox, messages: readonly Message[]): void {
  const removed = removedUrls();
  // A link that is mailed after its entry was removed is wanted again.
  const wanted = messages.map((each) =>
    removed.has(urlOf(each)) ? { ...each, record: { ...each.record, removed: false } } : each,
  );
  if (wanted.length > 0) commit(to, () => ({ messages: wanted, keepsDates: true }));
}

/** Where the bookmark messages for a mailbox's links go, under a name that leads there again. */
export function mailboxFor({ mailbox, sentTo, expectsFolder }: LibraryHome): Mailbox {
  if (isHome(sentTo)) return bookmarkMailbox(loadSettings());
  if (sentTo.protocol === 'smtp' || expectsFolder) return sentTo;
  return { ...mailbox, name: [mailbox.name, ...mailbox.folder].join('/') };
}

export interface FoundLink extends MailedLink {
  place: Place & { link: LinkPlace };
}

/** Takes in or holds the links that a pull has found. Call it within `changeLibrary`. */
export function admitLinks(
  links: readonly FoundLink[],
  home: LibraryHome,
  pulled: Pulled,
): { taken: number; excluded: number } {
  if (links.length === 0) return { taken: 0, excluded: 0 };
  if (folderMatcher(loadSettings().bookmarks.excludedFolders)([ROOTS.mobile]))
    return { taken: 0, excluded: links.length };
  const to = mailboxFor(home);
  const firstPull = firstLinkPulls.get(destinationOf(home.mailbox));
  const offered = new Set(heldMessages().flatMap(({ id, link }) => (link ? id : [])));
  const taken: Message[] = [];
  for (const { place, from, record } of links) {
    const message = linkMessage(record);
    const { id } = message;
    const earlier = outcomes.get(id);
    const isFiled = place.link.folder === 'library';
    // Another program can bring old mail at any time. A day allows for a clock that is wrong.
    const isOld = firstPull === undefined || (place.link.storedAt ?? Infinity) < firstPull - DAY;
    // Moving a link into the library's folder is as good as adopting it.
    const isWanted = !isOld && (!earlier || (isFiled && !earlier.isFiled));
    const isNews = !isAlreadyKnown(message, to);
    const is = !isNews || isWanted ? 'taken' : (earlier?.is ?? 'held');
    outcomes.set(id, { is, isFiled: isFiled || earlier?.isFiled === true });
    if (isNews && isWanted) taken.push(message);
    // A link is offered once, however many copies its mail has.
    if (is === 'held' && !offered.has(id)) {
      pulled.note(place, undefined, { id, from, record, link: { to: isHome(to) ? null : to.name } });
      offered.add(id);
    } else pulled.note(place, is === 'ignored' ? undefined : urlKey(record.url));
  }
  takeIn(to, taken);
  return { taken: taken.length, excluded: 0 };
}

/** Decides on held links, and returns how many are no longer held. Call it within `changeLibrary`. */
export function reviewLinks(verdict: 'adopt' | 'ignore' | 'review', held: readonly HeldMessage[]): number {
  let decided = 0;
  for (const [name, links] of groupBy(held, ({ link }) => link?.to ?? '')) {
    const settings = loadSettings();
    const to = usableMailbox(settings, name || undefined) ?? usableMailbox(settings);
    const adopted: Message[] = [];
    for (const link of links) {
      const message = linkMessage(link.record);
      const isNews = !isAlreadyKnown(message, to);
      if (verdict === 'review' && isNews) continue;
      const isIgnored = verdict === 'ignore';
      if (verdict === 'adopt' && isNews) adopted.push(message);
      outcomes.set(link.id, { is: isIgnored ? 'ignored' : 'taken', isFiled: outcomes.get(link.id)?.isFiled === true });
      pulledFrom(link.mailbox, link.destination).note(link, isIgnored ? undefined : urlKey(link.record.url));
      decided++;
    }
    if (adopted.length > 0) takeIn(to ?? bookmarkMailbox(settings), adopted);
  }
  return decided;
}
