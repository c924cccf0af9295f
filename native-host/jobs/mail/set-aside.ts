import { copyFileSync, existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { deliver } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { OVERSIZED, outgoingMail } from '../../delivery/mail.ts';
import { type Copy, copyPath, dropCopies, listCopies } from '../../delivery/set-aside.ts';
import { mailTarget } from '../../delivery/target.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { emptySummary } from '../../run/summary.ts';
import { logRun } from '../../store/activity.ts';
import { dismissRefused, ledgerOf } from '../../store/ledger.ts';

const entryOf = ({ identity, shelf, id }: Copy) => ledgerOf(identity).find(shelf, id);
const isDelivered = (copy: Copy): boolean => entryOf(copy)?.state === 'delivered';

function* messagesOf(copies: readonly Copy[]): Generator<Outgoing> {
  for (const { id, label, folder, date, flags } of copies) {
    const isOversized = statSync(copyPath(id)).size > LIMITS.messageBytes;
    const bytes = isOversized ? Buffer.alloc(0) : readFileSync(copyPath(id));
    const message = outgoingMail({ id, bytes, date: new Date(date), flags }, folder);
    yield isOversized ? { ...message, defect: OVERSIZED, label: () => label } : message;
  }
}

/** Tries the refused mail again, from its copies. */
export async function resendSetAside(run: Run): Promise<Summary> {
  const summary = emptySummary();
  const copies = listCopies().filter((copy) => existsSync(copyPath(copy.id)) && !entryOf(copy)?.dismissed);
  for (const route of new Set(copies.map((copy) => JSON.stringify(copy.route)))) {
    const messages = messagesOf(copies.filter((copy) => JSON.stringify(copy.route) === route));
    const progress = () => ({ done: summary.total, total: copies.length });
    await deliver({ messages, target: mailTarget(JSON.parse(route)), progress, again: true }, summary, run);
  }
  dropCopies(copies.filter(isDelivered));
  logRun('Delivered', 'message', summary);
  return summary;
}

export function saveSetAside(folder = join(homedir(), 'Downloads', 'Mailmarks set aside')): {
  saved: number;
  folder: string;
} {
  const copies = new Map(listCopies().flatMap((copy) => (isDelivered(copy) ? [] : [[copy.id, copy.label]])));
  if (copies.size > 0) mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const [id, label] of copies) {
    const words = (label.match(/[\p{L}\p{N}]+/gu) ?? []).join('-').slice(0, 50).toWellFormed();
    copyFileSync(copyPath(id), join(folder, `${words}-${id.slice(0, 8)}.eml`));
  }
  return { saved: copies.size, folder };
}

/** Stops the reminders. The copies stay, since one may be the last there is. */
export function dismissSetAside(): { dismissed: number } {
  return { dismissed: dismissRefused() };
}
