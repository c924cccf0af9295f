import { copyFileSync, mkdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { presentRoute } from '../../collecting/route.ts';
import { openDelivery } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { OVERSIZED, outgoingMail } from '../../delivery/mail.ts';
import { copyPath, listSetAside, type Note, withdraw } from '../../delivery/set-aside.ts';
import { destinationOf, ledgerFolder, mailTarget, type Route } from '../../delivery/target.ts';
import { gather } from '../../mail/bytes.ts';
import { piecesOf } from '../../platform/files.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Refusal, Summary } from '../../protocol/results.ts';
import { groupBy } from '../../run/groups.ts';
import type { Run } from '../../run/run.ts';
import { countOf, stoppedBy, sumOf } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { dismissRefused, listRefused } from '../../store/mail/ledger.ts';

function* messagesOf(notes: readonly Note[]): Generator<Outgoing> {
  for (const { id, label, folder, date, flags, keywords } of notes) {
    const isOversized = statSync(copyPath(id)).size > LIMITS.messageBytes;
    const bytes = isOversized ? Buffer.alloc(0) : gather(piecesOf(copyPath(id)));
    const message = outgoingMail({ id, bytes, date: new Date(date), flags, keywords }, folder);
    yield isOversized ? { ...message, defect: OVERSIZED, label: () => label } : message;
  }
}

/** These share a route and a folder. Collected mail goes the way that its source goes now. */
async function resend(notes: readonly Note[], noted: Route, run: Run): Promise<Summary> {
  const route = presentRoute(noted.origin?.name, noted);
  const target = mailTarget(route);
  const delivery = await openDelivery(target, { ...run, caFile: run.caFile ?? route.caFile });
  const progress = (done: number) => ({ done, total: notes.length });
  const [sent, counts] = await delivery.sendBatch({ messages: messagesOf(notes), progress, again: true });
  const summary = sumOf(sent, delivery.close());
  const destination = destinationOf(target.mailbox);
  const hasNewNote = (note: Note): boolean =>
    note.destination !== destination || note.ledgerFolder !== ledgerFolder(target, note.folder);
  withdraw(
    notes.filter((note) => {
      const count = counts.get(note.id);
      return count === 'delivered' || count === 'alreadyDelivered' || (count === 'failed' && hasNewNote(note));
    }),
  );
  return summary;
}

/** Tries the refused mail again, from its copies. */
export async function resendSetAside(run: Run): Promise<Summary> {
  const due = listSetAside().filter(({ isDismissed }) => !isDismissed);
  const groups = groupBy(due, ({ route, folder }) => JSON.stringify([route, folder]));
  const parts: Partial<Summary>[] = [];
  for (const notes of groups.values()) {
    const route = notes[0]?.route;
    const refusals = notes.map(({ id, label, reason }) => ({ id, label, reason }));
    parts.push(
      route ? await resend(notes, route, run).catch(stoppedBy) : { ...countOf('failed', notes.length), refusals },
    );
  }
  const summary = sumOf(...parts);
  logRun('Delivered', 'message', summary);
  return summary;
}

export function listRefusals(limit: number): { count: number; first: Refusal[] } {
  listSetAside();
  return listRefused(limit);
}

export function saveSetAside(folder = join(homedir(), 'Downloads', 'Mailmarks set aside')): {
  saved: number;
  folder: string;
} {
  const copies = new Map(listSetAside().map(({ id, label }) => [id, label]));
  if (copies.size > 0) mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const [id, label] of copies) {
    const words = (label.match(/[\p{L}\p{N}]+/gu) ?? []).join('-').slice(0, 50).toWellFormed();
    copyFileSync(copyPath(id), join(folder, `${words}-${id.slice(0, 8)}.eml`));
  }
  return { saved: copies.size, folder };
}

/** Stops the reminders, or starts them again. The copies stay, since one may be the last there is. */
export function dismissSetAside(isDismissed = true): { dismissed: number } {
  listSetAside();
  const dismissed = dismissRefused(isDismissed);
  // This carries the change over to the notes.
  listSetAside();
  return { dismissed };
}
