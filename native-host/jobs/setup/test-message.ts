import { randomBytes } from 'node:crypto';
import { describeMailbox } from '../../accounts/mailbox.ts';
import { destinationOf, openDestination } from '../../delivery/target.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { composeText } from '../../mail/compose.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Run } from '../../run/run.ts';
import { logActivity } from '../../store/core/activity.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';

/** Sends one message the way that bookmarks will go. It is no bookmark, so the ledger does not hear of it. */
export async function sendTestMessage(run: Run): Promise<{ to: string }> {
  const mailbox = bookmarkMailbox(loadSettings());
  const id = randomBytes(32).toString('hex');
  const date = new Date();
  const subject = 'Mailmarks works';
  const bytes = composeText(
    { id, date, subject, from: mailbox.sender, to: mailbox.recipient },
    'Your bookmarks will arrive here, one message each.\nYou can delete this one.',
  );
  const destination = await openDestination(mailbox, run);
  try {
    await destination.prepare([], 0);
    const [outcome] = await destination.put([{ id, bytes, date, flags: [], folder: [], label: () => subject }], 0);
    if (outcome?.state === 'waiting') throw outcome.error;
    if (outcome && outcome.state !== 'delivered')
      throw new MailmarksError('server-refused', `The test message was refused: ${outcome.reason}`);
  } finally {
    destination.close();
  }
  const to = describeMailbox({ ...mailbox, folder: destination.ownFolder?.() ?? mailbox.folder });
  facts('tested').set(destinationOf(mailbox), true);
  logActivity(`Sent a test message to ${to}.`, true);
  return { to };
}
