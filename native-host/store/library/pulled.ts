import type { BookmarkRecord } from '../../protocol/record.ts';
import { VERSION } from '../../protocol/version.ts';
import { facts } from '../core/facts.ts';
import { store } from '../core/store.ts';

/** Where a pulled message is: by UID, or in a Maildir by name. */
export interface Place {
  folder: string;
  ref: string;
}

export interface HeldMessage extends Place {
  number: number;
  mailbox: string;
  destination: string;
  id: string;
  fingerprint?: string;
  from: string;
  record: BookmarkRecord;
  /** For a mailed link: the MAILBOX that its bookmark message would go to, or null for wherever bookmarks go. */
  link?: { to: string | null };
}

/** A message that could not be read, or that a lagging search may have missed. It is searched again until then. */
export interface Unsettled {
  uid: number;
  until: number;
  hasFailed?: boolean;
}

/** How far a folder has been read. */
export interface Cursor {
  uidValidity: number;
  uidNext: number;
  isTrusted: boolean;
  unsettled?: Unsettled[];
  /** The first and last UID of each run of messages that this computer has put there since. */
  own?: number[][];
}

/** Past so many runs, the oldest are read like any other mail. */
const MOST_RANGES = 1000;

export type Pulled = ReturnType<typeof pulledFrom>;

/** What has been read of one mailbox, for the history of one destination. */
export function pulledFrom(mailbox: string, destination: string) {
  const database = store();
  const cursors = facts('pulled');
  const keyOf = (folder: string): string => JSON.stringify([mailbox, destination, folder]);
  const unreadBy = facts('unread-by');

  function startOver(folder: string): void {
    database.run('DELETE FROM pulled WHERE mailbox = ? AND folder = ?', mailbox, folder);
    for (const kind of [cursors, unreadBy]) kind.delete(keyOf(folder));
  }

  return {
    /** Nothing for a folder with messages that another release could not read, so that this one tries them. */
    cursor: (folder: string): Cursor | undefined =>
      (unreadBy.get(keyOf(folder)) ?? VERSION) === VERSION ? cursors.get(keyOf(folder)) : undefined,
    noteUnreadable: (folder: string): void => unreadBy.set(keyOf(folder), VERSION),
    advance: (folder: string, cursor: Cursor): void => cursors.set(keyOf(folder), cursor),
    startOver,

    /** Notes messages that this computer has just put into one folder, which no pull then has to read. */
    noteOwn(placed: readonly { path: string; uidValidity: number; ref: string | number; url: string }[]): void {
      const { path: folder, uidValidity } = placed[0] ?? {};
      if (folder === undefined || uidValidity === undefined) return;
      database.transaction(() => {
        const cursor = cursors.get(keyOf(folder));
        if (cursor && (cursor.uidValidity !== uidValidity || !cursor.isTrusted)) return;
        if (!cursor) startOver(folder);
        const own = [...(cursor?.own ?? [])];
        for (const uid of placed.map(({ ref }) => Number(ref))) {
          const [first, last = -1] = own.at(-1) ?? [];
          if (first !== undefined && last === uid - 1) own[own.length - 1] = [first, uid];
          else own.push([uid, uid]);
        }
        cursors.set(keyOf(folder), {
          uidValidity,
          uidNext: 1,
          isTrusted: true,
          ...cursor,
          own: own.slice(-MOST_RANGES),
        });
        database.run(
          'REPLACE INTO pulled (mailbox, folder, ref, url) SELECT ?, ?, value ->> 0, value ->> 1 FROM json_each(?)',
          ...[mailbox, folder, JSON.stringify(placed.map(({ ref, url }) => [String(ref), url]))],
        );
      });
    },

    hasBookmarks: (): boolean =>
      database.get('SELECT 1 FROM pulled WHERE mailbox = ? AND url IS NOT NULL', mailbox) !== undefined,

    /** With neither a URL nor a held record, it is noted only so that it is not read again. */
    note(
      { folder, ref }: Place,
      url?: string,
      held?: Pick<HeldMessage, 'id' | 'fingerprint' | 'from' | 'record' | 'link'>,
    ): void {
      const json = held ? JSON.stringify({ ...held, destination }) : null;
      database.run(
        'REPLACE INTO pulled (mailbox, folder, ref, url, held) VALUES (?, ?, ?, ?, ?)',
        mailbox,
        folder,
        ref,
        url ?? null,
        json,
      );
    },

    refsIn: (folder: string): Set<string> =>
      new Set(
        database
          .all<Place>('SELECT ref FROM pulled WHERE mailbox = ? AND folder = ?', mailbox, folder)
          .map(({ ref }) => ref),
      ),
    placesOf: (url: string): Place[] =>
      database.all('SELECT folder, ref FROM pulled WHERE url = ? AND +mailbox = ?', url, mailbox),
    forgetUrl: (url: string): void =>
      void database.run('DELETE FROM pulled WHERE url = ? AND +mailbox = ?', url, mailbox),
  };
}

export function heldMessages(limit = -1): HeldMessage[] {
  return store()
    .all<Place & { number: number; mailbox: string; held: string }>(
      'SELECT number, mailbox, folder, ref, held FROM pulled WHERE held IS NOT NULL LIMIT ?',
      limit,
    )
    .map(({ held, ...row }) => ({ ...row, ...JSON.parse(held) }));
}

/** Without the mailed links, which are no bookmark messages. */
export const heldBookmarks = (): HeldMessage[] => heldMessages().filter(({ link }) => !link);

export function countHeld(): number {
  return store().get<{ count: number }>('SELECT count(*) AS count FROM pulled WHERE held IS NOT NULL')?.count ?? 0;
}
