import { readHeader } from '../../mail/header.ts';
import { UIDS_PER_SEARCH } from '../../mail/imap/limits.ts';
import type { Failures, FolderState, ImapReader } from '../../mail/imap/reader.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { DAY } from '../../protocol/limits.ts';
import type { Pulled, Unsettled } from '../../store/library/pulled.ts';
import { MARKERS, MAX_MESSAGE_BYTES } from '../format/markers.ts';
import type { LinkFolder } from './mailed-links/addressing.ts';
import { possibleLinks } from './mailed-links/imap-search.ts';
import { BATCH_BYTES, type Candidate, type Listener } from './message-store.ts';

const MAX_SEARCHES = 200;

/**
 * A server's search index can lag behind. So in a trusted folder, the newest mail that did not match is searched again
 * at each pull for some days. Of what was there before the first pull, that is the recent and the last few.
 */
const LAG = { ms: 7 * DAY, messages: 1000, oldMessages: 20 };

const SMALL = { deleted: false, smaller: MAX_MESSAGE_BYTES };
const MARKED = { ...SMALL, or: MARKERS.map((body) => ({ body })) };

const NOTHING = { found: [], others: [], unsure: [] };

export interface PulledFolder extends Partial<FolderState> {
  path: string;
  isTrusted: boolean;
  isLibrary: boolean;
  linkFolder?: LinkFolder;
  /** The address of the mailbox. */
  account: string;
}

/** Passes on what is new in one folder. Returns the messages that could not be read, which the next pull tries again. */
export async function scanFolder(
  reader: ImapReader,
  listed: PulledFolder,
  pulled: Pulled,
  listener: Listener,
): Promise<Failures> {
  const { path: folder, isTrusted, isLibrary, linkFolder, account } = listed;
  const failures: Failures = new Map();
  const state = await reader.open(folder);
  if (!state) return failures;
  const { uidValidity, messages } = state;
  // One that was worked out from the last message can be lower than the one that the next pull compares with.
  const uidNext = Math.max(state.uidNext, (listed.uidValidity === uidValidity && listed.uidNext) || 0);
  const cursor = pulled.cursor(folder);
  const isRenumbered = cursor !== undefined && cursor.uidValidity !== uidValidity;
  const startsOver = !cursor || isRenumbered || (isTrusted && !cursor.isTrusted);
  // Courier renumbers a folder that has never held anything each time that it is opened.
  if (isRenumbered && cursor.uidNext > 1)
    listener.notice(`The server has renumbered "${folder}", so it was read again. The library is whole.`);
  if (startsOver) pulled.startOver(folder);
  if (startsOver) reader.hiddenMail(folder, messages).forEach(listener.notice);

  const own = startsOver ? [] : (cursor.own ?? []);
  const isOwn = (uid: number): boolean => own.some(([from = 0, to = 0]) => from <= uid && uid <= to);

  async function search(...given: Parameters<ImapReader['searchEach']>): Promise<number[]> {
    const result = await reader.searchEach(...given);
    for (const [uid, error] of result.failures) failures.set(uid, error);
    return result.found;
  }

  /** `unsure` are those of the `others` that an index which has caught up might find. */
  async function findNew(range: string): Promise<Record<'found' | 'others' | 'unsure', number[]>> {
    const found = new Set((await search(range, MARKED)).filter((uid) => !isOwn(uid)));
    const isOther = (uid: number): boolean => !found.has(uid) && !isOwn(uid) && !failures.has(uid);
    const others = isTrusted ? (await search(range, SMALL)).filter(isOther) : [];
    // In the library's own folder, headers show most of them at once.
    for await (const [uid, message] of reader.fetchEach(isLibrary ? others : [], { headers: true })) {
      if (message instanceof Error) failures.set(uid, message);
      else if (
        readHeader(message.headers as Buffer)
          .get('message-id')
          ?.endsWith('@mailmarks.invalid>')
      )
        found.add(uid);
    }
    const unsure = others.filter(isOther);
    if (!startsOver || unsure.length <= LAG.oldMessages) return { found: [...found], others: unsure, unsure };
    const recent = new Set(await search(range, { since: new Date(Date.now() - LAG.ms) }));
    return {
      found: [...found],
      others: unsure,
      unsure: unsure.filter((uid, at) => recent.has(uid) || at >= unsure.length - LAG.oldMessages),
    };
  }

  async function* download(found: readonly number[], others: readonly number[]): AsyncGenerator<Candidate> {
    for await (const [uid, message] of reader.fetchEach(found, { source: true })) {
      if (message instanceof Error || !message.source?.length) {
        failures.set(uid, message instanceof Error ? message : new MailmarksError('server-busy', 'It came empty.'));
        continue;
      }
      yield { folder, ref: String(uid), isTrusted, bytes: toCrlf(message.source) };
    }
    if (!linkFolder) return;
    // What a folder held before it was chosen for the library was not moved there for it.
    const age = cursor && !cursor.isTrusted ? { storedAt: 0 } : {};
    for await (const { link, ...message } of possibleLinks({ reader, folder: linkFolder, account, failures }, others))
      yield { ...message, folder, isTrusted, link: { ...link, ...age } };
  }

  async function take(candidates: AsyncIterable<Candidate>, next: number, unsure: readonly Unsettled[]): Promise<void> {
    const batch: Candidate[] = [];
    let bytes = 0;
    for await (const candidate of candidates) {
      batch.push(candidate);
      bytes += candidate.bytes?.length ?? 0;
      if (bytes < BATCH_BYTES) continue;
      await listener.take(batch.splice(0), () => {});
      bytes = 0;
    }
    const failed = Array.from(failures.keys(), (uid) => ({ uid, until: Date.now() + LAG.ms, hasFailed: true }));
    const unsettled = [...failed, ...unsure.filter(({ uid }) => !failures.has(uid))];
    await listener.take(batch, () => pulled.advance(folder, { uidValidity, uidNext: next, isTrusted, unsettled }));
  }

  let first = startsOver ? 1 : cursor.uidNext;
  let unsure = startsOver || messages === 0 ? [] : (cursor.unsettled ?? []);
  if (unsure.length > 0) {
    const late = new Set(
      await search(
        unsure.map(({ uid }) => uid).sort((a, b) => a - b),
        MARKED,
      ),
    );
    const unread = unsure.flatMap(({ uid, hasFailed }) => (hasFailed && !late.has(uid) ? uid : []));
    unsure = unsure.flatMap(({ uid, until }) => (!late.has(uid) && until > Date.now() ? { uid, until } : []));
    await take(download([...late], unread), first, unsure);
  }
  const step = messages > UIDS_PER_SEARCH ? Math.max(UIDS_PER_SEARCH, Math.ceil(uidNext / MAX_SEARCHES)) : uidNext;
  do {
    while (isOwn(first) && first < uidNext) first++;
    const next = Math.min(first + step, uidNext);
    const fresh = messages > 0 && next > first ? await findNew(`${first}:${next - 1}`) : NOTHING;
    unsure = [...unsure, ...fresh.unsure.map((uid) => ({ uid, until: Date.now() + LAG.ms }))].slice(-LAG.messages);
    await take(download(fresh.found, fresh.others), next, unsure);
    first = next;
  } while (first < uidNext);
  return failures;
}
