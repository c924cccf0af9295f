import { dateInReceived, parseMailDate } from '../../mail/dates.ts';
import { fingerprintOf, type Header, readHeader } from '../../mail/header.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { DAY } from '../../protocol/limits.ts';
import { facts } from '../../store/core/facts.ts';
import { type KnownMessage, knownMailAt } from '../../store/mail/known-mail.ts';
import { hashOf } from '../route.ts';
import { notFetched } from './failed-downloads.ts';
import { hasReusedUids, headDigest, recognise } from './recognise.ts';
import type { Listed, Source } from './source.ts';

/** The folders, each with its start, that this computer has sorted into older and newer mail before. */
const sorted = facts('sorted');

/** How far a server's clock, or the zone that it writes, may be out. */
const CLOCK_ERROR_MS = DAY;

export interface Start {
  /** Names the folder. */
  key: string;
  since: string;
  /** The start is this very moment, so all that is there is older, whatever its dates. */
  isNow?: boolean;
}

/** The topmost Received is the server's own. It outlasts a move to another server, which can reset the stored date. */
function arrivalOf(header: Header, stored?: Date): number {
  const dates = [stored, dateInReceived(header.get('received'))];
  return Math.min(...dates.map((date) => date?.getTime() ?? Infinity));
}

/**
 * For a message that has not been seen before. Once a folder has been sorted, such a one is new, unless it plainly
 * arrived earlier and was hidden. Until then its dates decide, and one with none counts as new.
 */
function isOlder(header: Header, stored: Date | undefined, since: number, wasSorted: boolean): boolean {
  const arrival = arrivalOf(header, stored);
  if (wasSorted) return arrival < since - CLOCK_ERROR_MS;
  return (arrival < Infinity ? arrival : (parseMailDate(header.get('date'))?.getTime() ?? Infinity)) < since;
}

/** A server without TOP, or one that refuses it for a message, has to give the whole of that. */
async function* headersOf(
  source: Source,
  items: readonly Listed[],
): AsyncGenerator<[Listed, { header: Header; stored?: Date } | MailmarksError]> {
  const unseen: Listed[] = [];
  for await (const [item, seen] of source.peek(items, 0)) {
    if (seen instanceof Error || seen.top.length === 0) unseen.push(item);
    else yield [item, { header: readHeader(seen.top), stored: seen.stored }];
  }
  for await (const [item, mail] of source.download(unseen))
    yield [item, mail instanceof Error ? mail : { header: readHeader(mail.bytes) }];
}

/** The same source without the mail from before its start. What is not listed cannot be collected, deleted or moved. */
export async function fromStart(source: Source, { key: folder, since, isNow }: Start): Promise<Source> {
  if (source.consumes)
    throw new MailmarksError('usage', 'This server drops mail once it is fetched, so it cannot start from a date.', {
      advice: 'Collect from it over IMAP, or collect all of its mail.',
    });
  const [key, start] = [hashOf(folder, since).slice(0, 24), Date.parse(since)];
  const table = knownMailAt(key);
  const [all, wasSorted] = [table.all(), sorted.get(key) === true];
  const olderIds = new Set(all.flatMap(({ id, status }) => (status === 'older' && id) || []));
  const recent = (await source.storedSince?.(new Date(start - 3 * CLOCK_ERROR_MS))) ?? source.listed;
  const known = recognise(recent, all);
  if (await hasReusedUids(source, known)) known.clear();

  const unsorted = new Map<Listed, MailmarksError>();
  const unknown = recent.filter((item) => !known.has(item));
  for await (const [item, seen] of headersOf(source, unknown)) {
    if (seen instanceof Error && !isNow) {
      // An empty message, or one past the limit, stays at its source in any case.
      unsorted.set(item, seen);
      continue;
    }
    const { header, stored } = seen instanceof Error ? { header: undefined, stored: undefined } : seen;
    const id = (header && fingerprintOf(header)) ?? '';
    const status = isNow || olderIds.has(id) || (header && isOlder(header, stored, start, wasSorted)) ? 'older' : '';
    const head = header ? headDigest(header) : '';
    const message: KnownMessage = { uid: item.uid ?? id, size: item.size, id, head, status, isStamped: 0 };
    known.set(item, message);
    // Under its fingerprint too, since its UID may be given to another.
    if (status && id && !olderIds.has(id)) table.add({ ...message, uid: id });
    if (item.uid !== undefined) table.add(message);
  }

  const flagged = await source.flaggedDeleted?.();
  const newerFlagged = [...recognise(flagged?.items ?? [], all)].filter(([, { status }]) => status !== 'older');
  const present = new Set([...source.listed, ...(flagged?.items ?? [])].map(({ uid }) => uid));
  table.forget(all.flatMap(({ uid, id }) => (present.has(uid) || uid === id ? [] : uid)));
  if (!wasSorted && unsorted.size === 0 && Date.now() >= start) sorted.set(key, true);

  const listed = recent.filter((item) => known.get(item)?.status === '');
  const mayExpunge = !flagged?.isAllOrNone || newerFlagged.length === flagged.items.length;
  const [first] = [...unsorted].filter(([, { code }]) => code !== 'bad-source');
  return {
    ...source,
    listed,
    older: source.listed.length - listed.length - unsorted.size,
    unsorted: first && { count: unsorted.size, error: notFetched(...first) },
    flaggedDeleted: async () => ({ items: mayExpunge ? newerFlagged.map(([item]) => item) : [], isAllOrNone: false }),
  };
}
