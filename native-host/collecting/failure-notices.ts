import { hostname } from 'node:os';
import type { Mailbox } from '../accounts/mailbox.ts';
import { openDelivery } from '../delivery/deliver.ts';
import type { Outgoing } from '../delivery/destination.ts';
import { outgoingMail } from '../delivery/mail.ts';
import { listSetAside, withdraw } from '../delivery/set-aside.ts';
import { destinationOf, ledgerFolder, mailTarget, type Target } from '../delivery/target.ts';
import { composeText } from '../mail/compose.ts';
import type { Summary } from '../protocol/results.ts';
import type { Run } from '../run/run.ts';
import { logActivity } from '../store/core/activity.ts';
import { withLock } from '../store/core/locks.ts';
import { store } from '../store/core/store.ts';
import { ledgerOf } from '../store/mail/ledger.ts';
import { failureNotices, sourceRuns } from '../store/mail/source-runs.ts';
import { isCurrent, type Notice, noticesFor, type Troubles } from './failure-wording.ts';
import { hashOf } from './route.ts';

/** It keeps its date, so that each try sends the same message and the loop can tell whether one has arrived. */
type Unsent = Notice & { at: number };

/** Like carried mail, it has the hash of its bytes for an id, and so is never trusted as a bookmark. */
function outgoingNotice({ keys, subject, text, at }: Unsent, { sender: from, recipient: to }: Mailbox): Outgoing {
  const date = new Date(at);
  const bytes = composeText({ id: hashOf(keys, at), date, subject, from: `Mailmarks <${from}>`, to }, text);
  return outgoingMail({ bytes, date, flags: [] });
}

/** A notice is not the user's mail. It is neither set aside, nor missed by `verify` once it has been deleted. */
function forget(notices: readonly Unsent[], target: Target): void {
  if (notices.length === 0) return;
  const ids = notices.map((notice) => outgoingNotice(notice, target.mailbox).id);
  withdraw(listSetAside().filter(({ id }) => ids.includes(id)));
  for (const id of ids) ledgerOf(destinationOf(target.mailbox)).forget(ledgerFolder(target), id);
}

/** Returns those that need no further try. */
async function send(notices: readonly Unsent[], target: Target, run: Run): Promise<Unsent[]> {
  // A login that was refused is not tried for a notice's sake.
  const delivery = await openDelivery(target, { ...run, automatic: true, report() {} });
  const messages = notices.map((notice) => outgoingNotice(notice, target.mailbox));
  const [, counts] = await delivery.sendBatch({ messages, progress: (done) => ({ done }) }).finally(delivery.close);
  return notices.filter(({ subject }, index) => {
    const count = counts.get(messages[index]?.id ?? '') ?? 'waiting';
    if (count === 'delivered') logActivity(`Put a notice in the inbox: ${subject}.`, true);
    if (count === 'failed') logActivity(`The destination refused a notice: ${subject}.`, false);
    return count !== 'waiting';
  });
}

function setAsideFrom(name: string, { refusals }: Summary): string[] {
  const notes = listSetAside().filter(({ route, isDismissed }) => route?.origin?.name === name && !isDismissed);
  // A message that is too large to fetch has no note.
  return [...new Set([...notes, ...refusals].map(({ id }) => id))];
}

/** After a source's run, puts one notice for each new problem in the inbox at `to`. What cannot go now waits. */
export function tellOfFailures(name: string, to: string, summary: Summary, run: Run): Promise<void> {
  async function work(): Promise<void> {
    const before = failureNotices.get(name);
    const { failing } = sourceRuns.get(name) ?? {};
    const setAside = setAsideFrom(name, summary);
    if (!before && !failing && setAside.length === 0) return;
    const waiting = (before?.unsent ?? []).filter((notice) => isCurrent(notice, { failing, setAside }));
    const outdated = (before?.unsent ?? []).filter((notice) => !waiting.includes(notice));
    const untold = outdated.flatMap(({ keys }) => keys);
    const troubles: Troubles = { name, computer: hostname(), failing, setAside, untold, now: Date.now() };
    const { mailbox } = mailTarget({ to });
    const target: Target = { mailbox: { ...mailbox, folder: [] }, kind: 'mail', style: 'unchanged' };

    // A stop lasts until a run succeeds, whatever else fails meanwhile. Only such a run has seen all that is set aside.
    const told = (before?.told ?? []).filter((key) => failing || setAside.includes(key));
    const fresh = noticesFor(troubles, [...told, ...waiting.flatMap(({ keys }) => keys)]);
    const unsent = [...waiting, ...fresh.map((notice) => ({ ...notice, at: troubles.now }))];
    forget(outdated, target);
    failureNotices.set(name, { told, unsent });

    const done = unsent.length > 0 ? await send(unsent, target, run) : [];
    store().transaction(() => {
      told.push(...done.flatMap(({ keys }) => keys));
      if (told.length + unsent.length === 0) failureNotices.delete(name);
      else failureNotices.set(name, { told, unsent: unsent.filter((notice) => !done.includes(notice)) });
      forget(done, target);
    });
  }
  return withLock(`notices ${name}`, work, { signal: run.signal });
}
