import { paceOf } from '../delivery/pacing.ts';
import { readHeader } from '../mail/header.ts';
import { describeMail } from '../mail/header-text.ts';
import type { MigrationPlan, MigrationSummary, MissingMessage, ProofScope } from '../protocol/migration.ts';
import { COMPARED_BY_SIZE } from '../protocol/proof-wording.ts';
import type { Summary } from '../protocol/results.ts';
import { counted, shorten, size } from '../protocol/wording.ts';
import { groupBy } from '../run/groups.ts';
import type { Run } from '../run/run.ts';
import { emptySummary, tally, tallyRefusal } from '../run/summary.ts';
import { totalOf } from '../run/totals.ts';
import { loadSettings } from '../store/core/settings.ts';
import { keyOfItem, type Lack } from './compare.ts';
import { byListing } from './copy.ts';
import type { Ends } from './ends.ts';
import { nameOf } from './folder-plan.ts';
import type { Listed } from './sources/source.ts';
import type { Survey } from './survey.ts';

/** What the user is told of a survey, before the run and after it. */

/** Each costs the download of its header, and a native message holds only so many. */
const LISTED = 1000;

const SAME_ACCOUNT =
  'The destination may be the source itself under another name: its mail has the very same numbers. Make sure before you close or empty either.';

const NO_MAIL =
  'The source has no mail in these folders. If you expected some, check that source and destination are the right way round.';

export function planOf({ source, delivery }: Ends, survey: Survey, run: Run): MigrationPlan {
  const { folders, toCopy, gone, damaged, flagChanges, freeBytes } = survey;
  let [bytes, downloaded] = [0, 0];
  for (const [index, { item }] of toCopy.entries()) {
    bytes += item.size ?? 0;
    if (item !== toCopy[index - 1]?.item) downloaded += item.size ?? 0;
  }
  const pace = paceOf(delivery.target.mailbox, loadSettings(), run.limits);
  const days = Math.ceil(
    Math.max(1, bytes / pace.bytesPerDay, toCopy.length / pace.perDay, downloaded / source.bytesPerDay()),
  );
  const notices = [...survey.notices];
  if (totalOf(folders, 'messages') === 0 && survey.unread.length === 0 && !run.automatic) notices.push(NO_MAIL);
  if (freeBytes !== undefined && bytes > freeBytes)
    notices.push(
      `The destination has room for ${size(freeBytes)} of these ${size(bytes)}. The rest waits until there is more.`,
    );
  const untouched = survey.planned.filter((_, row) => folders[row]?.present === 0 && folders[row].missing > 0);
  const names = new Map(untouched.map((folder) => [folder.names.join('/'), folder.names]));
  const others = [...names.values()].reduce((total, each) => total + (delivery.presence.countIn(each) ?? 0), 0);
  if (others > 0 && toCopy.length > 0)
    notices.push(
      `The destination already holds ${counted(others, 'other message')} in these folders. What turns out to be the same mail is not copied again.`,
    );
  const counts = { toCopy: toCopy.length, gone: gone.length, flagChanges: flagChanges.length };
  return {
    folders,
    ...counts,
    ...(damaged.length > 0 && { damaged: damaged.length }),
    bytes,
    freeBytes,
    days,
    notices,
  };
}

/** The counts of all that needs no copying, and is not gone either. */
export function settledIn({ folders, refused, unread }: Survey): Summary {
  const summary = { ...emptySummary(), stopped: unread[0], notices: unread.slice(1).map(({ message }) => message) };
  tally(summary, 'alreadyDelivered', totalOf(folders, 'present') + totalOf(folders, 'discarded'));
  tally(summary, 'skipped', totalOf(folders, 'skipped'));
  for (const { id = '', label, reason, isDismissed } of refused)
    if (isDismissed) tally(summary, 'skipped');
    else tallyRefusal(summary, { id, label, reason });
  return summary;
}

/** What to know before closing the source. Where a run had nothing to copy, what was said before is not repeated. */
export function doubtsAbout({ folders, identical, lookAlikes }: Survey, isNews: boolean): string[] {
  // Whoever takes a second name for a second account might close the only one. A replica looks the same.
  if (identical > totalOf(folders, 'present') / 2) return [SAME_ACCOUNT];
  const notice = `For ${counted(lookAlikes, 'message')}, the copy is not by Mailmarks and was recognised by its header and size. Its body was not compared.`;
  return isNews && lookAlikes > 0 ? [notice] : [];
}

/** What the all-clear rests on, what it leaves out, and why it may have to be withheld. */
export function scopeOf({ source, delivery }: Ends, { leftOut, findings, unchecked: files }: Survey): ProofScope {
  const compared =
    delivery.target.mailbox.protocol === 'maildir'
      ? 'Each message was found by its id, its file was compared by size and time, and a file that had changed was read in full.'
      : COMPARED_BY_SIZE;
  const unchecked = findings.filter(({ is }) => is !== 'damaged').length + files.length;
  return { compared, leftOut: leftOut.slice(0, LISTED), hiddenMail: source.hiddenMail(), unchecked };
}

export async function proofOf({ notGiven }: Ends, survey: Survey): Promise<MigrationSummary['proof']> {
  const { folders, refused, gone, damaged, toCopy, unproved } = survey;
  const faultOf = ({ item }: Lack) => (notGiven.size > 0 ? notGiven.get(keyOfItem(item))?.code : undefined);
  const unfetched = groupBy([...toCopy, ...unproved], faultOf);
  const because = (why: MissingMessage['why'], lacks: readonly Lack[]) =>
    lacks.slice(0, LISTED).map((lack) => ({ ...lack, why }));
  const first = [
    ...because('damaged at the source', unfetched.get('damaged-mail') ?? []),
    ...because('damaged at the destination', damaged),
    ...because('not given by the source', unfetched.get('not-given') ?? []),
    ...because('set aside', refused),
    ...because('not copied yet', unfetched.get(undefined) ?? []),
    ...because('gone from the destination', gone),
  ].slice(0, LISTED);
  const labels = new Map<Listed, string>();
  for (const [listing, items] of byListing(first)) {
    // The message that could not be copied may fail this too, and is then named by its number.
    const headers = await listing.headers([...items.keys()]).catch(() => []);
    for (const [item, header] of headers) labels.set(item, shorten(describeMail(readHeader(header)), 120));
  }
  const messages = first.map(({ listing, item, folder, why }) => ({
    folder: nameOf(folder.source),
    label:
      (why === 'damaged at the source' ? listing.fileOf?.(item) : labels.get(item)) ??
      (item.uid ? `UID ${item.uid}` : item.ref),
    why,
  }));
  return {
    present: totalOf(folders, 'present'),
    missing: totalOf(folders, 'missing'),
    ...(damaged.length > 0 && { damaged: damaged.length }),
    messages,
  };
}
