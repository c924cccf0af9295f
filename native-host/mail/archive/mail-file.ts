import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { hasCode, MailmarksError, messageOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { counted } from '../../protocol/wording.ts';
import { keywordsIn } from '../maildir-keywords.ts';
import type { Marks } from './flags.ts';
import { isMail, type MailContents, type OtherContents, recognise } from './kinds.ts';
import type { Extent } from './mbox.ts';
import { messageAt } from './messages.ts';
import { READERS } from './readers.ts';
import { type Item, NotYet, type Reading, type Source } from './source.ts';
import type { TreeFile } from './tree.ts';
import { createWindow, type Window } from './window.ts';

const ARCHIVES = new Set(['zip', 'tar', 'gzip']);

/** An empty mbox is a folder with no mail. These have a header even then. */
const NEVER_EMPTY = /\.(zip|tgz|tar|gz|pst|ost)$/i;

/** An archive can be made to hold itself. */
const DEEPEST_ARCHIVE = 2;

/** Dovecot can keep each message of a Maildir compressed. */
function unpacked(file: Window, { path }: Source): Window {
  const packed = file.view(0, file.size);
  try {
    const bytes = gunzipSync(packed, { maxOutputLength: LIMITS.messageBytes });
    return createWindow((into, position) => bytes.copy(into, 0, position), bytes.length);
  } catch (error) {
    throw new MailmarksError('unreadable-mail', `${path} is compressed, and cannot be unpacked: ${messageOf(error)}.`);
  }
}

function withKeywords(marks: Marks, path: string): Marks {
  try {
    return { ...marks, keywords: [...(marks.keywords ?? []), ...keywordsIn(dirname(dirname(path)), marks.letters)] };
  } catch {
    // The list of keywords is a file of the upload too, and is reported as unreadable in its turn.
    return marks;
  }
}

function notMail({ path, isMessage, isCompanion }: Source, { kind, what, advice }: OtherContents): MailmarksError {
  const isLost = kind === 'other-mail' || (isMessage && !isCompanion);
  return new MailmarksError(isLost ? 'unreadable-mail' : 'bad-source', `${path} ${what}.`, { advice });
}

function* faultsOf(source: Source, contents: MailContents): Generator<Item> {
  const { path, size, isMessage, isSingle, isNamed, depth } = source;
  if (size === 0 && !isMessage && !depth && NEVER_EMPTY.test(String(path))) {
    const advice = 'Its download may have failed, or may still be running. Once it is whole, run the upload again.';
    throw new MailmarksError('unreadable-mail', `${path} is empty.`, { advice });
  }
  if (size === 0 && (isMessage || isSingle || isNamed)) yield { is: 'empty', path };
  if (String(path).endsWith('.partial.emlx')) {
    const text = 'Apple Mail keeps some attachments apart. Export those mailboxes as mbox to include them.';
    yield { is: 'notice', text };
  }
  if (!contents.unreadBytes) return;
  const message = `${path} starts with ${counted(contents.unreadBytes, 'byte')} of no message. Only that part was left out.`;
  const advice = 'Look at what stands above its first "From " line. It may be the end of a message.';
  yield { is: 'unreadable', path, error: new MailmarksError('unreadable-mail', message, { advice }) };
}

function itemAt(source: Source, file: Window, contents: MailContents, extent: Extent): Item {
  const { path, folder, asFolder } = source;
  try {
    const mail = messageAt(file, contents, extent, source);
    return { is: 'mail', path, mail, folder: contents.kind === 'mbox' ? asFolder : folder };
  } catch (error) {
    if (error instanceof NotYet) throw error;
    return { is: 'unreadable', path, error, what: `has a message at byte ${extent.start} that could not be read` };
  }
}

async function* readOther(source: Source, contents: OtherContents, reading: Reading): AsyncGenerator<Item> {
  const { path, depth = 0 } = source;
  const isArchive = ARCHIVES.has(contents.kind);
  if (isArchive && depth >= DEEPEST_ARCHIVE)
    return yield { is: 'skipped', path, what: 'is an archive within two others, and has to be unpacked first' };
  // Its archive says where it ended. Only these kinds can tell what is whole before that.
  if (source.isCut && !isArchive && contents.kind !== 'pst') return;
  const reader = await READERS[contents.kind]?.();
  if (!reader) throw notMail(source, contents);
  await source.unpacking?.finish();
  yield* reader(source, reading);
}

/** All that a file holds, whatever its kind. */
export async function* readSource(source: Source, reading: Reading): AsyncGenerator<Item> {
  const { path, unpacking } = source;
  const when = <Result>(look: () => Result) => (unpacking ? unpacking.when(look) : look());
  let end: number | undefined;
  try {
    let file = createWindow(source.read, source.size);
    let found = await when(() => recognise(file, source));
    if (found.kind === 'gzip' && source.isMessage && !source.isCut && source.size <= LIMITS.messageBytes) {
      file = await when(() => unpacked(file, source));
      found = recognise(file, source);
    }
    const contents = found;
    if (!isMail(contents)) return yield* readOther(source, contents, reading);
    if (file.size > 0) yield { is: 'opened', path };
    yield* faultsOf(source, contents);
    end = 0;
    const extents = contents.extents[Symbol.iterator]();
    for (;;) {
      const { done, value: extent } = await when(() => extents.next());
      // Part of a message would get an id of its own, and stay beside the whole one when that comes.
      if (done || (source.isCut && !extent.isFollowed)) break;
      const item = await when(() => itemAt(source, file, contents, extent));
      end = extent.end;
      unpacking?.release(end);
      reading.reached(end / file.size);
      yield item;
    }
  } catch (error) {
    reading.signal?.throwIfAborted();
    if (end !== undefined) yield { is: 'unreadable', path, error, what: `could not be read past byte ${end}` };
    else if (!hasCode(error, 'bad-source') || !source.isCompanion || source.isNamed)
      yield { is: 'unreadable', path, error };
  }
}

export async function* readFromDisk(file: TreeFile, reading: Reading): AsyncGenerator<Item> {
  let source: Source;
  let descriptor = -1;
  try {
    try {
      descriptor = openSync(file.path, 'r');
      const { size, mtime } = fstatSync(descriptor);
      const marks = file.marks && withKeywords(file.marks, String(file.path));
      const read: Source['read'] = (into, position) => readSync(descriptor, into, 0, into.length, position);
      source = { ...file, size, modified: mtime, marks, read };
    } catch (error) {
      return yield { is: 'unreadable', path: file.path, error };
    }
    yield* readSource(source, reading);
  } finally {
    if (descriptor !== -1) closeSync(descriptor);
  }
}
