import { setImmediate } from 'node:timers/promises';
import { MESSAGES_PER_COMMAND } from '../../mail/imap/limits.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Run } from '../../run/run.ts';
import { totalOf } from '../../run/totals.ts';
import { withLock } from '../../store/core/locks.ts';
import {
  discardIndex,
  type IndexedFolder,
  indexOf,
  type MailboxIndex,
  type Ref,
} from '../../store/mail/mailbox-index.ts';
import { type FolderListing, type FolderView, LOOKING, type MailboxReader, type Stakes } from './reader.ts';

export interface LookOptions extends Stakes {
  /** Also opens the folders whose figures are the same, since flagging a message deleted changes none of them. */
  afresh?: boolean;
  /** Only messages that hold one of these texts are looked for. */
  markers?: readonly string[];
}

/** Fewer than this are read sooner than they are searched. */
const WORTH_NARROWING = 2000;

/** Mail that is moved during a pass can be missed in both folders. A busy mailbox may never stand still. */
const MAX_PASSES = 3;

/** Brings the index of a mailbox up to date. It reads only the headers of what is new since the last look. */
export function look(way: string, reader: MailboxReader, options: LookOptions, run: Run): Promise<MailboxIndex> {
  async function renew(): Promise<MailboxIndex> {
    const index = indexOf(way);
    await reader.makeSure?.(options, run);
    for (let passes = 0, again = true; again && passes < MAX_PASSES; passes++)
      again = await pass(index, reader, { ...options, afresh: options.afresh && passes === 0 }, run);
    return index;
  }
  function startOver(error: unknown): Promise<MailboxIndex> {
    if (!hasCode(error, 'store-damaged')) throw error;
    discardIndex();
    return renew();
  }
  return withLock(`look ${way}`, () => renew().catch(startOver), { signal: run.signal });
}

const hasChanged = (now: FolderView, before?: IndexedFolder): boolean =>
  !now.uidNext ||
  (['uidValidity', 'uidNext', 'messages', 'role'] as const).some((name) => now[name] !== before?.[name]);

/** Returns whether any mail had come or gone. */
async function pass(index: MailboxIndex, reader: MailboxReader, options: LookOptions, run: Run): Promise<boolean> {
  const indexed = new Map(index.folders().map((folder) => [folder.path, folder]));
  const folders = await reader.folders();
  const changed = folders.filter((folder) => hasChanged(folder, indexed.get(folder.path)));
  const due = folders.filter((folder) => {
    const before = indexed.get(folder.path);
    return changed.includes(folder) || (!before?.isWhole && !options.markers) || (options.afresh && before?.hasOurs);
  });
  const total = totalOf(due, 'messages');
  let done = 0;

  async function read(folder: IndexedFolder, refs: readonly Ref[]): Promise<number> {
    let count = 0;
    for (let at = 0; at < refs.length; at += MESSAGES_PER_COMMAND) {
      if (refs.length > MESSAGES_PER_COMMAND) run.report({ done: done + at, total, note: LOOKING });
      const messages = await reader.read(refs.slice(at, at + MESSAGES_PER_COMMAND));
      index.add(folder, messages);
      count += messages.length;
      await setImmediate();
      run.signal.throwIfAborted();
    }
    return count;
  }

  async function renew(view: FolderView): Promise<Parameters<MailboxIndex['update']>> {
    const known = indexed.get(view.path);
    const before = known?.uidValidity === view.uidValidity && (known.isWhole || options.markers) ? known : undefined;
    const empty: FolderListing = { ...view, messages: 0, from: 0, refs: [], deleted: [] };
    const { from, refs, deleted, ...figures } = (view.messages > 0 && (await reader.list(view.path, before))) || empty;
    const folder = { ...view, ...figures, isWhole: before?.isWhole ?? 1 };
    const gone = index.refsIn(folder, from);
    const passedOver = before?.isWhole === 0 ? before.uidNext : 0;
    const unread = refs.filter((ref) => !gone.delete(ref) && !(Number(ref) < passedOver));
    const { markers } = options;
    const wanted = markers && unread.length > WORTH_NARROWING ? await reader.narrow(unread, markers) : unread;
    if ((await read(folder, wanted)) < unread.length) folder.isWhole = 0;
    done += view.messages;
    return [folder, { gone: [...gone], deleted }];
  }

  const updates: Parameters<MailboxIndex['update']>[] = [];
  try {
    for (const folder of due) updates.push(await renew(folder));
  } finally {
    reader.leave();
  }
  // All at once and last, so that to another process a message that was moved is never in neither place.
  index.transaction(() => {
    for (const update of updates) index.update(...update);
    index.dropAllBut(folders.map(({ path }) => path));
  });
  return changed.some(({ path, messages }) => messages > 0 || indexed.get(path)?.messages);
}
