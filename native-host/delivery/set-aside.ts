import { existsSync, readdirSync, rmSync } from 'node:fs';
import * as z from 'zod';
import { underPresentName } from '../accounts/removed.ts';
import { inPieces } from '../mail/bytes.ts';
import { piecesOf, readIfPresent, statePath, stateSubfolder, writeDurably } from '../platform/files.ts';
import { keyDigest } from '../protocol/bookmark.ts';
import { STYLES } from '../protocol/settings.ts';
import { steadyNow } from '../store/core/clock.ts';
import { facts } from '../store/core/facts.ts';
import { ledgerOf } from '../store/mail/ledger.ts';
import type { Outgoing } from './destination.ts';
import { moveToKept } from './kept.ts';
import { destinationOf, ledgerFolder, mailTarget, routeKey, type Target } from './target.ts';

/** Refused mail is a file in `set-aside/`, with a note beside it for each place that refused it. */

const noteSchema = z.object({
  id: z.string(),
  label: z.string(),
  reason: z.string(),
  /** Absent where only the file was found. */
  route: z
    .object({
      to: z.string(),
      tag: z.string().optional(),
      style: z.enum(STYLES).optional(),
      upload: z.string().optional(),
      origin: z
        .object({
          name: z.string(),
          user: z.string(),
          folders: z.array(z.string()),
          junkTo: z.array(z.string()).optional(),
        })
        .optional(),
    })
    .optional(),
  folder: z.array(z.string()).default([]),
  date: z.number().default(0),
  flags: z.array(z.enum(['seen', 'answered', 'flagged', 'draft'])).default([]),
  keywords: z.array(z.string()).optional(),
  /** Its row in the ledger. */
  destination: z.string(),
  ledgerFolder: z.string(),
  refusedBy: z.string().optional(),
  at: z.number().default(0),
  isDismissed: z.boolean().default(false),
});

export type Note = z.output<typeof noteSchema>;

/** The first release had its notes in the store. */
const firstNotes = facts('set-aside');

const UNKNOWN = 'Its record was lost. Save it with `mailmarks set-aside save`, and upload that.';

export const copyPath = (id: string): string => statePath('set-aside', `${id}.eml`);
const notePath = (note: Pick<Note, 'id' | 'destination' | 'ledgerFolder'>): string =>
  statePath('set-aside', `${note.id}.to-${keyDigest(note.destination + note.ledgerFolder)}.json`);

function writeNote(given: z.input<typeof noteSchema>): Note {
  const note = noteSchema.parse(given);
  writeDurably(notePath(note), JSON.stringify(note, null, 2));
  return note;
}

export function setAside(target: Target, message: Outgoing, refusal: Pick<Note, 'label' | 'reason'>): void {
  const { mailbox, tag, style, upload, origin } = target;
  const { id, bytes, original, folder, date, flags, keywords } = message;
  // A message that was too large to be held has its copy already.
  if (bytes.length === 0 && !existsSync(copyPath(id))) return;
  writeNote({
    ...{ id, ...refusal, folder: [...folder], date: +date, flags: [...flags], keywords: keywords?.slice() },
    route: { to: mailbox.name, tag, style, upload, origin },
    destination: destinationOf(mailbox),
    ledgerFolder: ledgerFolder(target, folder),
    refusedBy: routeKey(target),
    at: steadyNow(),
  });
  if (bytes.length > 0)
    writeDurably(copyPath(id), original ? piecesOf(original.path, original.start, original.end) : inPieces(bytes));
}

function readNote(name: string): Note[] {
  try {
    return [noteSchema.parse(JSON.parse(readIfPresent(statePath('set-aside', name)) ?? ''))];
  } catch {
    // Its mail is then found without it.
    return [];
  }
}

function readNotes(): Note[] {
  for (const [key, { identity, shelf, ...note }] of firstNotes.entries()) {
    const reason = ledgerOf(identity).find(shelf, note.id)?.reason ?? 'It was refused.';
    writeNote({ ...note, reason, destination: identity, ledgerFolder: shelf });
    firstNotes.delete(key);
  }
  const names = readdirSync(stateSubfolder('set-aside'));
  const ids = new Set(names.flatMap((name) => /^([0-9a-f]{64})\.eml$/.exec(name)?.[1] ?? []));
  const notes = names.flatMap((name) => (name.endsWith('.json') ? readNote(name) : [])).filter(({ id }) => ids.has(id));
  for (const { id } of notes) ids.delete(id);
  const strays = [...ids].map((id) => ({ id, label: `${id}.eml`, reason: UNKNOWN, destination: '', ledgerFolder: '' }));
  return [...notes, ...strays.map(writeNote)];
}

/** A store that was lost has other ids for its destinations. */
function destinationFinder(): (note: Note) => string {
  const known = new Map<string | undefined, string | undefined>([[undefined, undefined]]);
  return ({ route, destination }) => {
    try {
      if (route && !known.has(route.to))
        known.set(route.to, destinationOf(mailTarget({ to: underPresentName(route.to) }).mailbox));
    } catch {
      // Its account is gone, which `retry` will say.
      known.set(route?.to, undefined);
    }
    return known.get(route?.to) ?? destination;
  };
}

/** Drops these refusals. A file that no other note needs moves to `kept/`. */
export function withdraw(done: readonly Note[]): void {
  if (done.length === 0) return;
  const [destinationFor, paths] = [destinationFinder(), new Set(done.map(notePath))];
  const needed = new Set(readNotes().flatMap((note) => (paths.has(notePath(note)) ? [] : note.id)));
  const ids = [...new Set(done.map(({ id }) => id))].filter((id) => !needed.has(id) && existsSync(copyPath(id)));
  for (const note of done)
    for (const destination of [note.destination, ...(needed.has(note.id) ? [] : [destinationFor(note)])])
      ledgerOf(destination).withdrawRefusal(note.ledgerFolder, note.id);
  moveToKept(ids.map((id) => [id, copyPath(id)]));
  for (const path of paths) rmSync(path, { force: true });
}

/** The mail that is set aside, once the ledger and the files agree. Where they do not, the files are right. */
export function listSetAside(): Note[] {
  const destinationFor = destinationFinder();
  const delivered: Note[] = [];
  const notes = readNotes().flatMap((note) => {
    const { id, ledgerFolder: folder, label, reason, refusedBy } = note;
    const destination = ledgerOf(note.destination).find(folder, id) ? note.destination : destinationFor(note);
    const ledger = ledgerOf(destination);
    const entry = ledger.find(folder, id);
    if (entry?.state === 'delivered' && entry.at >= note.at) {
      delivered.push(note);
      return [];
    }
    if (entry?.state === 'refused' && note.isDismissed !== entry.dismissed > 0)
      return writeNote({ ...note, isDismissed: !note.isDismissed });
    if (entry?.state === 'refused' || entry?.state === 'in-doubt') return note;
    ledger.record(folder, [id], 'refused', { label, reason, route: refusedBy });
    if (note.isDismissed) ledger.dismiss(folder, id);
    return note;
  });
  withdraw(delivered);
  return notes;
}
