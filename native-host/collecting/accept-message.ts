import { OVERSIZED } from '../delivery/mail.ts';
import type { Presence } from '../delivery/presence/presence.ts';
import { createMaildir, idsInMaildir, writeToMaildir } from '../mail/maildir.ts';
import { ID_HEADER, keywordLost } from '../mail/message.ts';
import { type MailmarksError, toProblem } from '../protocol/errors.ts';
import { addNotice, type Count, emptySummary, tally, tallyRefusal } from '../run/summary.ts';
import { type KnownMessage, knownMailAt } from '../store/mail/known-mail.ts';
import { createCounter } from './counter.ts';
import { hashOf } from './route.ts';
import type { Download } from './sources/downloads.ts';
import { failedDownloadsAt, NAMED_FAILURES, nameOf, notFetched } from './sources/failed-downloads.ts';
import { headDigest } from './sources/recognise.ts';
import type { Listed } from './sources/source.ts';
import type { SpoolSender } from './spool/sender.ts';
import type { Spool } from './spool/spool.ts';

const LOOP =
  'Mail that was delivered has come back to its source, and was left there. The destination may be forwarding to the source, or be the same mailbox.';

export type Intake = ReturnType<typeof createIntake>;

/** What one run knows of the messages at a source, and where it puts those that it downloads. */
export function createIntake(
  key: string,
  presence: Presence,
  { spool, sender, archive }: { spool: Spool; sender: SpoolSender; archive?: string },
) {
  const summary = emptySummary();
  const knownMail = knownMailAt(key);
  const counter = createCounter();
  const failed = failedDownloadsAt(key);
  const leftOver = new Set(spool.ids());
  if (archive) createMaildir(archive);
  const archived = archive ? idsInMaildir(archive) : undefined;

  /** The sender counts what it is given, and what earlier runs left in the spool. */
  function count(item: Listed, id: string, as?: Count): void {
    if (!counter.isFirstMeeting(item, id) || !as || leftOver.delete(id)) return;
    const standing = as === 'failed' ? presence.standing(id) : undefined;
    if (standing?.is !== 'refused') tally(summary, as);
    else if (standing.isDismissed) tally(summary, 'skipped');
    else tallyRefusal(summary, { id, label: standing.label, reason: standing.reason });
  }

  /** How a message counts if nothing more has to be done to deliver it. */
  function settledAs({ id, status }: KnownMessage): Count | undefined {
    const standing = presence.standing(id);
    if (status === 'returned' && standing.is !== 'refused' && !(standing.is === 'open' && standing.wasTried)) {
      addNotice(summary, LOOP);
      return 'skipped';
    }
    if (standing.is === 'delivered' && !presence.mayGoAgain(id, standing)) return 'alreadyDelivered';
    if (standing.is === 'refused') return 'failed';
    return spool.has(id) ? 'skipped' : undefined;
  }

  function hasBeenSent(id: string): boolean {
    const standing = presence.standing(id);
    return standing.is !== 'open' || standing.wasTried;
  }

  function report(item: Listed, error: MailmarksError): void {
    failed.add(item, error);
    const problem = toProblem(notFetched(item, error));
    summary.stopped ??= problem;
    if (problem.message !== summary.stopped.message && summary.notices.length < NAMED_FAILURES)
      addNotice(summary, problem.message);
  }

  function note({ uid, size }: Listed, id: string, more?: Partial<KnownMessage>): KnownMessage {
    const known: KnownMessage = { uid: uid ?? id, size, id, head: '', status: '', isStamped: 0, ...more };
    knownMail.add(known);
    return known;
  }

  return {
    knownMail,
    counter,
    failed,
    /** Of the messages that did not go to the sender. */
    summary: () => summary,

    /** Counts a message that need not be downloaded again, and says whether it was one. */
    passOver(item: Listed, known: KnownMessage): boolean {
      const as = settledAs(known);
      if (!as || (archived && !archived.has(known.id) && as !== 'failed')) return false;
      count(item, known.id, as);
      return true;
    },

    /** `before` is what was known of this very message, which is told by its content. */
    async take(
      item: Listed,
      { header, id, ...mail }: Download,
      before: KnownMessage | undefined,
    ): Promise<KnownMessage> {
      const stamps = header.all(ID_HEADER);
      const cameBack = !before && stamps.some(hasBeenSent);
      const status = before?.status ?? (cameBack ? 'returned' : '');
      const known = note(item, id, { head: headDigest(header), status, isStamped: Number(stamps[0] === id) });
      // Once delivered, a message that came with our header looks like one that came back. Only this tells them apart.
      if (stamps.length > 0 && !before) knownMail.save();
      const written = archive && !archived?.has(id) ? await writeToMaildir(archive, [{ ...mail, id }]) : [];
      for (const keyword of written.flatMap(({ lostKeywords }) => lostKeywords))
        addNotice(summary, keywordLost(keyword, 'The archive'));
      archived?.add(id);

      // The delivery loop asks about each new message, so that is not done here as well.
      const as = before || counter.hasMet(id) || cameBack || spool.has(id) ? settledAs(known) : undefined;
      count(item, id, as);
      const isStray = spool.isOnlyCopy() && status === 'returned' && !spool.has(id);
      if (as && !isStray) return known;
      spool.add(id, mail);
      if (spool.isOnlyCopy()) spool.sync();
      if (as) spool.moveToKept([id]);
      else sender.add(id);
      return known;
    },

    /** The message stays at its source: for good if it is too large, and otherwise until the next run. */
    miss(item: Listed, error: MailmarksError): KnownMessage | undefined {
      const id = hashOf(key, item.uid, item.size);
      if (error.code === 'too-large') {
        presence.noteRefusal(id, { label: `${nameOf(item)}, left at its source`, reason: OVERSIZED });
        count(item, id, 'failed');
        return note(item, id);
      }
      if (error.code === 'bad-source') addNotice(summary, error.message);
      else report(item, error);
      count(item, hashOf(item.size), error.code === 'bad-source' ? 'skipped' : 'waiting');
      return undefined;
    },
  };
}
