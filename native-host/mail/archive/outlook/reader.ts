import { MailmarksError, messageOf } from '../../../protocol/errors.ts';
import { LIMITS } from '../../../protocol/limits.ts';
import { readHeader } from '../../header.ts';
import { describeMail } from '../../header-text.ts';
import type { Item, Reading, Source } from '../source.ts';
import { createWindow } from '../window.ts';
import { otherKind } from './classes.ts';
import { readMsg } from './msg.ts';
import { type Entry, openDataFile } from './pst.ts';
import { rebuild } from './rebuild.ts';

const REBUILT =
  'Outlook does not keep mail as it came, so its messages were rebuilt. Their DKIM signatures no longer verify.';
const REPAIR = "The rest is not held up. Try another copy, or repair one with Outlook's SCANPST, and upload that.";
const SAVE_AGAIN = 'The rest is not held up. Save it again from Outlook.';

/** A data file is read here and there, in blocks of 8 kB. */
const WINDOW_BYTES = 16 * 1024;

const lost = (message: string, advice: string) => new MailmarksError('unreadable-mail', message, { advice });

function* itemsFor(entry: Entry, { path, modified }: Source, above: string[]): Generator<Item> {
  if (entry.is === 'other') return yield { is: 'not-mail', kind: entry.kind };
  const folder = [...above, ...entry.folder];
  if (entry.is === 'unreadable') {
    const what = `${entry.subject ? `"${entry.subject}"` : 'An item'} in ${[path, ...entry.folder].join('/')}`;
    return yield { is: 'unreadable', path, error: lost(`${what} was left out. ${messageOf(entry.error)}`, REPAIR) };
  }
  const { bytes, date = modified, flags, keywords, gaps } = entry.mail;
  const header = readHeader(bytes);
  yield { is: 'notice', text: REBUILT };
  for (const gap of gaps) yield { is: 'remark', text: `A message in ${path} ${gap}: ${describeMail(header)}` };
  const mail = { bytes, header, date, flags, keywords, extent: { start: 0, end: bytes.length }, isOversized: false };
  yield { is: 'mail', path, mail, folder, use: entry.use };
}

/** A PST or an OST. */
export async function* readDataFile(source: Source, { signal, reached }: Reading): AsyncGenerator<Item> {
  const { path, read, size, asFolder } = source;
  const { count, entries, fault } = await openDataFile(createWindow(read, size, WINDOW_BYTES), signal).catch(
    (error) => {
      throw lost(`${path} could not be read. ${messageOf(error)}`, REPAIR);
    },
  );
  yield { is: 'opened' };
  if (fault)
    yield { is: 'unreadable', path, error: lost(`${path} is not whole. ${fault} What is sound is taken.`, REPAIR) };
  let done = 0;
  for await (const entry of entries) {
    signal?.throwIfAborted();
    reached(++done / count);
    yield* itemsFor(entry, source, asFolder);
  }
}

function entryIn({ read, size }: Source): Entry | undefined {
  // Its text takes two bytes a letter, and can be there in three forms.
  if (size > 4 * LIMITS.messageBytes) throw new Error('It is too large for one message.');
  const item = readMsg(createWindow(read, size).view(0, size));
  const kind = item && otherKind(item.properties);
  return kind ? { is: 'other', kind } : item && { is: 'mail', mail: rebuild(item), folder: [] };
}

/** A .msg, or one of Office's old documents, which start alike. */
export async function* readCompoundFile(source: Source): AsyncGenerator<Item> {
  const { path, folder } = source;
  let entry: Entry | undefined;
  try {
    entry = entryIn(source);
  } catch (error) {
    if (/\.msg$/i.test(String(path))) throw lost(`${path} could not be read. ${messageOf(error)}`, SAVE_AGAIN);
  }
  if (!entry) throw new MailmarksError('bad-source', `${path} is not mail.`);
  yield* itemsFor(entry, source, folder);
}
