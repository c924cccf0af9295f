import { createHash } from 'node:crypto';
import { loginName, type RemoteMailbox } from '../accounts/mailbox.ts';
import { OVERSIZED } from '../delivery/mail.ts';
import { addNotice, type Count, tally, tallyRefusal } from '../delivery/tally.ts';
import { shelfOf, type Target } from '../delivery/target.ts';
import { mailId, readHeader } from '../mail/header.ts';
import { createMaildir, idsInMaildir, writeToMaildir } from '../mail/maildir.ts';
import { ID_HEADER, type Mail } from '../mail/message.ts';
import { type MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { type Sighting, sightingsAt } from '../store/collected.ts';
import { ledgerOf } from '../store/ledger.ts';
import type { Courier } from './courier.ts';
import type { Listed } from './source.ts';
import type { Spool } from './spool.ts';

const LOOP =
  'Mail that was delivered has come back to its source, and was left there. The destination may be forwarding to the source, or be the same mailbox.';

/** Names one folder of one source in the store and the spool. */
export function sourceKey({ protocol, server, folder }: RemoteMailbox): string {
  const path = folder.join('/').replace(/^inbox$/i, '');
  return createHash('sha256')
    .update(`${protocol} ${loginName(server)} ${server.port} ${path}`)
    .digest('hex')
    .slice(0, 24);
}

export type Intake = ReturnType<typeof createIntake>;

/** What one run knows of the messages at a source, and where it puts those that it downloads. */
export function createIntake(
  key: string,
  target: Target,
  summary: Summary,
  to: { spool: Spool; courier: Courier; archive?: string },
) {
  const { spool, courier, archive } = to;
  const ledger = ledgerOf(target.mailbox.identity);
  const shelf = shelfOf(target, []);
  const sightings = sightingsAt(key);
  const leftOver = new Set(spool.ids());
  const counted = new Set<string>();
  if (archive) createMaildir(archive);
  const archived = archive ? idsInMaildir(archive) : undefined;
  const entryOf = (id: string) => ledger.find(shelf, id);

  /** A message is met again at each reconnection, and counts once. The courier counts what it is given. */
  function count({ uid, size, id }: Omit<Sighting, 'mark'>, as?: Count): void {
    if (counted.has(`${uid} ${size}`)) return;
    counted.add(`${uid} ${size}`);
    if (!as || leftOver.delete(id)) return;
    const { label = null, reason = null, dismissed } = (as === 'failed' && entryOf(id)) || {};
    if (as === 'failed' && !dismissed) tallyRefusal(summary, { id, label: label ?? '', reason: reason ?? '' });
    else tally(summary, dismissed ? 'skipped' : as);
  }

  /** How a message counts if nothing more has to be done to deliver it. */
  function settledAs({ id, mark }: Sighting): Count | undefined {
    if (mark === 'returned') {
      addNotice(summary, LOOP);
      return 'skipped';
    }
    const state = entryOf(id)?.state;
    return state === 'delivered'
      ? 'alreadyDelivered'
      : state === 'refused'
        ? 'failed'
        : spool.has(id)
          ? 'skipped'
          : undefined;
  }

  function sight(item: Listed, id: string, mark: Sighting['mark']): Sighting {
    const sighting = { uid: item.uid ?? id, size: item.size, id, mark };
    sightings.add(sighting);
    return sighting;
  }

  return {
    sightings,
    entryOf,
    /** How many different messages this run has met. */
    met: (): number => counted.size,

    /** Counts a message that need not be downloaded again, and says whether it was one. */
    passOver(sighting: Sighting): boolean {
      const as = settledAs(sighting);
      if (!as || (archived && !archived.has(sighting.id) && as !== 'failed')) return false;
      count(sighting, as);
      return true;
    },

    /** `earlier` gives what was known of this very message, which is told by its content. */
    async take(
      item: Listed,
      mail: Mail,
      earlier: (id: string) => Sighting | undefined,
      isOnlyCopy: boolean,
    ): Promise<Sighting> {
      const header = readHeader(mail.bytes);
      const id = mailId(mail.bytes, header);
      const cameBack = header.all(ID_HEADER).some((sent) => /^(delivered|in-doubt)$/.test(entryOf(sent)?.state ?? ''));
      const before = earlier(id);
      const sighting = sight(item, id, before?.mark ?? (cameBack ? 'returned' : ''));
      if (archive && !archived?.has(id)) await writeToMaildir(archive, [{ ...mail, id }]);
      archived?.add(id);
      // The delivery loop looks each new message up in the ledger, so that is not done here as well.
      const as = before || cameBack || spool.has(id) ? settledAs(sighting) : undefined;
      count(sighting, as);
      if (as && !(isOnlyCopy && sighting.mark === 'returned' && !spool.has(id))) return sighting;
      spool.add(id, mail);
      if (isOnlyCopy) spool.sync();
      if (as) spool.release(id, true);
      else courier.add(id);
      return sighting;
    },

    /** The message stays at its source: for good if it is too large, and otherwise until the next run. */
    miss(item: Listed, error: MailmarksError): void {
      const id = createHash('sha256').update(`${key} ${item.uid} ${item.size}`).digest('hex');
      if (error.code === 'too-large') {
        ledger.record(shelf, id, 'refused', { label: `Message ${item.number}, left at its source`, reason: OVERSIZED });
        count(sight(item, id, ''), 'failed');
      } else {
        summary.stopped ??= toProblem(error);
        count({ uid: item.uid ?? id, size: item.size, id }, 'waiting');
      }
    },
  };
}
