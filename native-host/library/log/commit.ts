import { randomBytes } from 'node:crypto';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import { cleanBookmark, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { EditSummary } from '../../protocol/library.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { historyOf } from '../../store/library/history.ts';
import { changeLibrary, lastChanges } from '../../store/library/library.ts';
import { putTexts } from '../../store/library/texts.ts';
import type { Fresh } from '../articles/attaching.ts';
import { bodyOf } from '../format/bookmark-message.ts';
import { changeMessages, encodedSize, parseChange } from '../format/change-message.ts';
import { MAX_ENCODED_BYTES } from '../format/markers.ts';
import { parseRecord } from '../format/read-bookmark.ts';
import { type Change, inPieces, isEmpty } from '../model/changes.ts';
import { entryOf, isEntry, isRemoved, textIn } from '../model/entries.ts';
import { asMailed, isPrivate, withoutFolders } from '../model/exclusion.ts';
import { datedAfter, merge, messageWith, partsOf, type Records, recordOf, recordsIn, urlOf } from '../model/records.ts';
import { enqueue } from './outbox.ts';
import { libraryRecords, putEntries } from './stored-entries.ts';

/** The one writer. A star, an import, an edit, a removal and a mailed link all enter the library here. */

/** What one command or sync does. */
export interface Planned {
  /** Bookmark messages, which webmail and version 0.1 can read. */
  messages?: readonly Fresh[];
  /** What goes together in messages of changes. A URL can have several, which count in their order. */
  changes?: readonly (readonly [url: string, change: Change])[];
  /** The user did this to entries that were there, so it gets a name to undo it by. */
  isEdit?: boolean;
  /** The records keep the dates of their mail, and so undo nothing that the user did later. */
  keepsDates?: boolean;
  /** For the subjects of these messages, in place of the setting. */
  prefix?: string;
  /** The entries that it was planned from, which spares reading them again. */
  library?: ReadonlyMap<string, Records>;
  /** How many entries the command was about, if not all of `library`. */
  matched?: number;
}

export interface Committed extends Pick<EditSummary, 'matched' | 'changed' | 'change'> {
  queued: Message[];
}

/** Earlier releases take a date before 1990 for none, so a clock that was reset must not show. */
const EARLIEST = '1990-01-02T00:00:00Z';

const PLAIN_FIELDS = new Set(['url', 'title', 'folder', 'tags', 'added', 'revised', 'kind', 'positions']);

/** Fast path for nearly all of an import: a few short lines of ASCII or letters always read back as they were written. */
function isPlain(record: BookmarkRecord): boolean {
  const { url, title, folder = [], tags = [], added = EARLIEST } = record;
  const isShortLine = (text: string): boolean => /^(?! )[ -~\p{L}]{1,500}(?<! )$/u.test(text);
  return (
    added >= EARLIEST &&
    folder.length + tags.length < 50 &&
    Object.keys(record).every((field) => PLAIN_FIELDS.has(field)) &&
    [url, title, ...folder, ...tags].every(isShortLine)
  );
}

/** A record as every computer will read it from its message. It throws for one that this or an earlier release would refuse. */
function asRead(record: BookmarkRecord): BookmarkRecord {
  const reason = skipReason(cleanBookmark(record));
  if (!reason && record.kind === 'change') return parseChange(record);
  if (!reason && isPlain(record)) return record;
  const body = bodyOf(record, []);
  const read =
    !reason &&
    (body.length < 100_000 || encodedSize(body) < MAX_ENCODED_BYTES) &&
    parseRecord(body, { subject: '', date: '' });
  if (read) return record.text ? { ...read, text: record.text } : read;
  throw new MailmarksError('bad-source', `That cannot be saved: ${reason ?? 'it is too large for one message'}.`, {
    advice: '',
  });
}

/** `asRead` for entries that exist, whose URLs have passed it. One edit says the same of thousands of them. */
function repeatReader(): (record: BookmarkRecord) => BookmarkRecord {
  let last: { said: string; read: BookmarkRecord } | undefined;
  return (record) => {
    if (record.kind !== 'change') return asRead(record);
    const said = JSON.stringify({ ...record, url: '' });
    if (last?.said !== said) last = { said, read: asRead(record) };
    return { ...last.read, url: record.url };
  };
}

/** An entry that comes back alone gets a bookmark message again, if all of it fits one. */
function restoringMessage(records: Records, change: BookmarkRecord): Message | undefined {
  const { readLater: _, ...bookmark } = entryOf(records).bookmark;
  const text = textIn(records);
  const record = {
    ...change,
    ...recordOf(bookmark, change.revised),
    ...(text && { text }),
    kind: 'bookmark',
    restates: true,
  } as const;
  return skipReason(bookmark) ? undefined : messageWith(record);
}

/** Says of records how they may go to a mailbox, by the exclusions as they are now. */
export function exclusionsFor(mailbox: Mailbox, entryAt: (url: string) => Records | undefined) {
  const rules = loadSettings().bookmarks.excludedFolders;
  const isExcluded = folderMatcher(rules);
  let all: Map<string, Records> | undefined;
  function sent(url: string): Records {
    all ??= recordsIn(historyOf(destinationOf(mailbox)).sent());
    return all.get(url) ?? [];
  }
  function mailed(record: BookmarkRecord): BookmarkRecord | undefined {
    const url = urlKey(record.url);
    return asMailed(record, isExcluded, { entry: () => entryAt(url) ?? [], sent: () => sent(url) });
  }
  const records = (given: Records): BookmarkRecord[] =>
    rules.length > 0 ? given.flatMap((each) => mailed(each) ?? []) : [...given];
  return {
    records,
    /** The same message if nothing has to be left out of it. A bookmark message keeps its id in any case. */
    message(message: Message): Message[] {
      const [given, parts] = [partsOf(message.record), records(partsOf(message.record))];
      if (given.every((part, at) => part === parts[at])) return [message];
      return message.record.changes ? changeMessages(parts) : parts.map((record) => ({ ...message, record }));
    },
    /** The entry lay in excluded folders alone, so the destination knows nothing of it. */
    wasKeptOut: (url: string, before: Records): boolean =>
      rules.length > 0 && before.length > 0 && isPrivate(before, isExcluded) && sent(url).length === 0,
  };
}

/**
 * Plans a change, and puts it in the library, the history and the outbox in one transaction. From then on it gets sent
 * even if its source is gone, or the store.
 */
export function commit(mailbox: Mailbox, plan: () => Planned): Committed {
  return changeLibrary(() => {
    const { messages = [], changes = [], isEdit, keepsDates, prefix = null, ...planned } = plan();
    const library =
      planned.library ?? libraryRecords([...new Set([...messages.map(urlOf), ...changes.map(([url]) => url)])]);
    const [name, now] = [isEdit ? { change: randomBytes(6).toString('hex') } : {}, isoDate(Date.now())];
    const after = new Map<string, Records>();
    const together: BookmarkRecord[] = [];
    const read = repeatReader();

    /** Adds a record to its entry, and returns it as dated, in as many pieces as it needs. */
    function add(url: string, given: BookmarkRecord): BookmarkRecord[] {
      const before = after.get(url) ?? library.get(url) ?? [];
      // An undo takes nothing out of the library, so what makes an entry has no name.
      const record = {
        ...given,
        ...(before.length > 0 && name),
        revised: given.revised < EARLIEST ? EARLIEST : given.revised,
      };
      const pieces = inPieces(keepsDates ? record : datedAfter(before, record)).map(before.length > 0 ? read : asRead);
      after.set(url, merge(before, pieces));
      return pieces;
    }

    for (const { page } of messages) if (page?.text) putTexts([{ ...page, text: page.text() }]);
    const single = messages.map(({ page: _, ...message }): Message => {
      const [record, ...rest] = add(urlOf(message), message.record) as [BookmarkRecord];
      together.push(...rest);
      return { ...message, record };
    });
    for (const [url, change] of changes.filter(([, each]) => !isEmpty(each))) {
      const before = after.get(url) ?? library.get(url) ?? [];
      together.push(...add(url, { url: before[0]?.url ?? url, title: '', ...change, kind: 'change', revised: now }));
      // The entry's own messages go to the trash, and that gets emptied. So all that they said is said again.
      if (change.removed) together.push(...before.flatMap(inPieces));
    }
    const counts = { matched: planned.matched ?? library.size, changed: after.size };
    if (after.size === 0) return { ...counts, queued: [] };

    const exclusions = exclusionsFor(mailbox, (url) => after.get(url));
    for (const [url, records] of after) {
      const before = library.get(url) ?? [];
      if (exclusions.wasKeptOut(url, before) && !exclusions.wasKeptOut(url, records))
        together.push(...before.map((record) => withoutFolders(record, () => true)).flatMap(inPieces));
    }
    const [[url, records]] = [...after] as [[string, Records]];
    const isBack =
      together.length === 1 && single.length === 0 && isRemoved(library.get(url) ?? []) && isEntry(records);
    const restoring = isBack && restoringMessage(records, together[0] as BookmarkRecord);
    if (restoring) after.set(url, merge(library.get(url) ?? [], [restoring.record]));
    putEntries([...after]);
    const queued = [
      ...[...single, ...(restoring ? [restoring] : [])].flatMap(exclusions.message),
      ...changeMessages(restoring ? [] : exclusions.records(together)),
    ].map((message) => ({ ...message, prefix: prefix ?? message.prefix }));
    enqueue(mailbox, queued);
    if (name.change) lastChanges.set('', name.change);
    return { ...counts, ...name, queued };
  });
}
