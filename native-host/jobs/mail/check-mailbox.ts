import { describeMailbox, type Mailbox } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { openConnections } from '../../delivery/connections.ts';
import { arrivedDamagedTwice, describeDoubts } from '../../delivery/damage.ts';
import type { Answer } from '../../delivery/presence/answers.ts';
import { identify } from '../../delivery/presence/contents.ts';
import type { Held } from '../../delivery/presence/judgement.ts';
import { openPresence } from '../../delivery/presence/presence.ts';
import { ledgerFolder, namesIn } from '../../delivery/target.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { expectedBookmarks, wholeBookmarks } from '../../library/log/verify.ts';
import { isBookmarkMessage } from '../../migrating/ids.ts';
import { COMPARED_BY_SIZE } from '../../protocol/proof-wording.ts';
import type { MailboxReport, PresenceCounts } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { bookmarkQueues } from '../../store/library/history.ts';
import { BOOKMARKS, type Entry } from '../../store/mail/ledger.ts';
import { findOriginals, planRepair, type Repair } from './repair.ts';

export interface CheckOptions {
  /** What is only in the trash or junk counts as missing. */
  discarded?: boolean;
  /** So does what is there only from another program, going by its headers. */
  lookAlikes?: boolean;
  /** Reads every copy back, and not only those whose size is off. A Maildir's files are always read. */
  contents?: boolean;
}

/** Whether something was meant for the mailbox's folder or one below it. With none named, all was. */
function scopeOf(mailbox: Mailbox, destination: string): (entry: Entry) => boolean {
  const top = ledgerFolder({ mailbox, kind: 'mail' }, []);
  const isWithin = (folder: string): boolean => mailbox.folder.length === 0 || `${folder}/`.startsWith(`${top}/`);
  const isExpected = expectedBookmarks(destination);
  const hasLibrary = mailbox.folder.length === 0 || isWithin(libraryFolder(destination));
  return ({ folder, id }) => (folder === BOOKMARKS ? hasLibrary && isExpected(id) : isWithin(folder));
}

function libraryFolder(destination: string): string {
  const settings = loadSettings();
  const name = bookmarkQueues.get(destination)?.mailbox ?? settings.bookmarks.to;
  return name ? ledgerFolder({ mailbox: bookmarkMailbox(settings, underPresentName(name)), kind: 'mail' }, []) : '';
}

/** What one pass over the deliveries to a mailbox comes to. */
interface Tally extends PresenceCounts {
  /** Missing, or damaged and worth another try. */
  toRepair: Entry[];
  missingByFolder: Map<string, number>;
  /** Damaged, though they were replacements already. */
  final: number;
  /** Files with our names that this computer has no record of, and that are not damaged. */
  others: number;
}

export interface Check {
  report: MailboxReport;
  repairs: Repair[];
  notices: string[];
}

/** The pages and the JSON name this many damaged copies. */
const DAMAGED_NAMED = 100;

const NO_COUNTS = { present: 0, missing: 0, damaged: 0, discarded: 0, unknown: 0 };
const emptyTally = (): Tally => ({ ...NO_COUNTS, toRepair: [], missingByFolder: new Map(), final: 0, others: 0 });

const isRecorded = (held: Held): held is Held & { entry: Entry } => 'state' in held.entry;

function count(tally: Tally, entry: Entry, answer: Answer, request: CheckOptions): void {
  const isDoubted =
    answer.is === 'discarded'
      ? request.discarded
      : answer.is === 'present' && !answer.copy.isOurs && request.lookAlikes;
  const is = isDoubted ? 'missing' : answer.is;
  tally[is]++;
  if (is === 'damaged' && entry.checked === 'sent again') tally.final++;
  else if (is === 'damaged' || is === 'missing') tally.toRepair.push(entry);
  if (is !== 'missing') return;
  const folder = entry.folder === BOOKMARKS ? 'Bookmarks' : namesIn(entry.folder).join('/') || 'Inbox';
  tally.missingByFolder.set(folder, (tally.missingByFolder.get(folder) ?? 0) + 1);
}

function describeComparison({ protocol }: Mailbox, readsAll: boolean): string {
  if (protocol === 'maildir') return 'Every file was read, and its content was compared with what was delivered.';
  return readsAll
    ? 'Every copy was downloaded, and its content was compared with what was delivered.'
    : COMPARED_BY_SIZE;
}

/** Sets what was delivered to one mailbox against what it holds now. It changes nothing there. */
export async function checkMailbox(mailbox: Mailbox, request: CheckOptions, run: Run): Promise<Check> {
  const empty = { ...NO_COUNTS, folders: [], origins: [], damagedCopies: [], unchecked: 0 };
  const report: MailboxReport = { mailbox: describeMailbox(mailbox), ...empty };
  const connections = openConnections(run);
  try {
    const destination = await identify(mailbox, run);
    const presence = openPresence({ mailbox, kind: 'mail' }, connections, run);
    const isInScope = scopeOf(mailbox, destination);
    // Before the look, the survey says only what was delivered.
    const expected = () => Array.from(presence.survey(isInScope), ([entry]) => entry.fingerprint ?? entry.id);
    await presence.look(true, { expected });

    let tally = emptyTally();
    function* pass(isDue: (held: Held) => boolean): Generator<Held> {
      tally = emptyTally();
      for (const [entry, answer] of presence.survey(isInScope)) {
        count(tally, entry, answer, request);
        if ('copy' in answer && isDue({ entry, copy: answer.copy })) yield { entry, copy: answer.copy };
      }
      // A file's name says what it should hold, so those that other computers wrote are checked too.
      const isAllRecorded = presence.countAll() <= tally.present + tally.damaged + tally.discarded;
      for (const held of isAllRecorded ? [] : presence.unrecorded()) {
        tally[held.copy.isDamaged ? 'damaged' : 'others']++;
        if (isDue(held)) yield held;
      }
    }
    const readsAll = request.contents === true || mailbox.protocol === 'maildir';
    const reading = presence.reading();
    const isWhole = wholeBookmarks(destination);
    let done = 0;
    if (!reading) Array.from(pass(() => false));
    const findings = await reading?.inspector.inspect({
      pass,
      alsoRead: readsAll ? 'all' : undefined,
      originals: (doubtful) => findOriginals(mailbox, doubtful.filter(isRecorded), run),
      isSound: async ({ entry }, bytes) =>
        entry.folder === BOOKMARKS ? isWhole(entry, bytes) : entry.folder === '' && isBookmarkMessage(bytes),
      onRead(amount) {
        done += amount;
        run.report({ done, note: 'Reading copies back' });
      },
    });

    const { toRepair, missingByFolder, final, others, ...counts } = tally;
    const repairs = planRepair(mailbox, toRepair);
    const folders = [...missingByFolder]
      .map(([folder, missing]) => ({ folder, missing }))
      .sort((a, b) => b.missing - a.missing);
    const labels = (findings ?? []).flatMap(({ is, held, label }) =>
      is === 'damaged' && held.copy.isOurs ? label : [],
    );
    Object.assign(report, counts, {
      folders: folders.slice(0, 100),
      origins: repairs.map(({ from, entries }) => ({ from, count: entries.length })),
      damagedCopies: counts.damaged > 0 ? [...new Set(labels)].slice(0, DAMAGED_NAMED) : [],
      unchecked: (findings ?? []).filter(({ is }) => is !== 'damaged').length,
      compared:
        reading && counts.present + counts.damaged + others > 0 ? describeComparison(mailbox, readsAll) : undefined,
    });
    const twice = final > 0 ? [arrivedDamagedTwice(final)].map(({ message, advice }) => `${message} ${advice}`) : [];
    return {
      report,
      repairs,
      notices: [
        ...describeDoubts(findings ?? []),
        ...twice,
        ...(others > 0
          ? [
              `${counted(others, 'file')} that this computer has no record of ${others === 1 ? 'was' : 'were'} read too.`,
            ]
          : []),
      ],
    };
  } catch (error) {
    return { report: { ...report, problem: reasonToStop(error, run.signal) }, repairs: [], notices: [] };
  } finally {
    connections.close();
  }
}
