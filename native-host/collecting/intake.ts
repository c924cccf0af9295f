import { OVERSIZED } from '../delivery/mail.ts';
import { ledgerFolder, type Target } from '../delivery/target.ts';
import { type Header, mailId, readHeader } from '../mail/header.ts';
import { createMaildir, idsInMaildir, writeToMaildir } from '../mail/maildir.ts';
import { ID_HEADER, type Mail } from '../mail/message.ts';
import { keyDigest } from '../protocol/bookmark.ts';
import { type MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { addNotice, type Count, tally, tallyRefusal } from '../run/summary.ts';
import { type KnownMessage, knownMailAt } from '../store/known-mail.ts';
import { ledgerOf } from '../store/ledger.ts';
import { createCounter } from './counter.ts';
import { hashOf } from './keys.ts';
import type { Listed } from './source.ts';
import type { Spool } from './spool.ts';
import type { SpoolSender } from './spool-sender.ts';

const LOOP =
  'Mail that was delivered has come back to its source, and was left there. The destination may be forwarding to the source, or be the same mailbox.';

/** Enough of a header to tell that a UID has been given to another message. */
export const headDigest = (header: Header): string =>
  keyDigest(['message-id', 'date', 'subject'].map((name) => header.get(name)).join());

export type Intake = ReturnType<typeof createIntake>;

/** What one run knows of the messages at a source, and where it puts those that it downloads. */
export function createIntake(
  key: string,
  target: Target,
  summary: Summary,
  to: { spool: Spool; sender: SpoolSender; archive?: string },
) {
  const { spool, sender, archive } = to;
  const ledger = ledgerOf(target.mailbox.identity);
  const shelf = ledgerFolder(target, []);
  const sightings = knownMailAt(key);
  const counter = createCounter();
  const leftOver = new Set(spool.ids());
  if (archive) createMaildir(archive);
  const archived = archive ? idsInMaildir(archive) : undefined;
  const entryOf = (id: string) => ledger.find(shelf, id);

  /** The sender counts what it is given, and what earlier runs left in the spool. */
  function count(item: Listed, id: string, as?: Count): void {
    if (!counter.isFirstMeeting(item, id) || !as || leftOver.delete(id)) return;
    const { label, reason, dismissed } = (as === 'failed' && entryOf(id)) || {};
    if (as === 'failed' && !dismissed) tallyRefusal(summary, { id, label: label ?? '', reason: reason ?? '' });
    else tally(summary, dismissed ? 'skipped' : as);
  }

  /** How a message counts if nothing more has to be done to deliver it. */
  function settledAs({ id, mark }: KnownMessage): Count | undefined {
    const state = entryOf(id)?.state;
    if (mark === 'returned' && (state === undefined || state === 'delivered')) {
      addNotice(summary, LOOP);
      return 'skipped';
    }
    if (state === 'delivered') return 'alreadyDelivered';
    if (state === 'refused') return 'failed';
    return spool.has(id) ? 'skipped' : undefined;
  }

  function sight({ uid, size }: Listed, id: string, head = '', mark: KnownMessage['mark'] = ''): KnownMessage {
    const sighting = { uid: uid ?? id, size, id, head, mark };
    sightings.add(sighting);
    return sighting;
  }

  return {
    sightings,
    counter,
    entryOf,

    /** Counts a message that need not be downloaded again, and says whether it was one. */
    passOver(item: Listed, sighting: KnownMessage): boolean {
      const as = settledAs(sighting);
      if (!as || (archived && !archived.has(sighting.id) && as !== 'failed')) return false;
      count(item, sighting.id, as);
      return true;
    },

    /** `earlier` gives what was known of this very message, which is told by its content. */
    async take(
      item: Listed,
      mail: Mail,
      earlier: (id: string) => KnownMessage | undefined,
      isOnlyCopy: boolean,
    ): Promise<KnownMessage> {
      const header = readHeader(mail.bytes);
      const id = mailId(mail.bytes, header);
      const stamps = header.all(ID_HEADER);
      const before = earlier(id);
      const cameBack = !before && stamps.some((stamp) => entryOf(stamp) !== undefined);
      const sighting = sight(item, id, headDigest(header), before?.mark ?? (cameBack ? 'returned' : ''));
      // Once delivered, a message that came with our header looks like one that came back. Only this tells them apart.
      if (stamps.length > 0 && !before) sightings.save();
      if (archive && !archived?.has(id)) await writeToMaildir(archive, [{ ...mail, id }]);
      archived?.add(id);

      // The delivery loop looks each new message up in the ledger, so that is not done here as well.
      const as = before || counter.hasMet(id) || cameBack || spool.has(id) ? settledAs(sighting) : undefined;
      count(item, id, as);
      const isStray = isOnlyCopy && sighting.mark === 'returned' && !spool.has(id);
      if (as && !isStray) return sighting;
      spool.add(id, mail);
      if (isOnlyCopy) spool.sync();
      if (as) spool.release(id, true);
      else sender.add(id);
      return sighting;
    },

    /** The message stays at its source: for good if it is too large, and otherwise until the next run. */
    miss(item: Listed, error: MailmarksError): KnownMessage | undefined {
      const id = hashOf(key, item.uid, item.size);
      if (error.code === 'too-large') {
        ledger.record(shelf, [id], 'refused', {
          label: `Message ${item.number}, left at its source`,
          reason: OVERSIZED,
        });
        count(item, id, 'failed');
        return sight(item, id);
      }
      if (error.code === 'bad-source') addNotice(summary, error.message);
      else summary.stopped ??= toProblem(error);
      count(item, hashOf(item.size), error.code === 'bad-source' ? 'skipped' : 'waiting');
      return undefined;
    },
  };
}
