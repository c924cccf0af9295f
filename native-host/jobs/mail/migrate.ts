import { describeMailbox } from '../../accounts/mailbox.ts';
import { arrivedDamagedTwice, describeDoubts, describeUnchecked, nameEach } from '../../delivery/damage.ts';
import { listSetAside } from '../../delivery/set-aside.ts';
import { isSameVersion, keyOfItem, type Lack } from '../../migrating/compare.ts';
import { type Ends, openEnds } from '../../migrating/ends.ts';
import { passOnFlags } from '../../migrating/flag-changes.ts';
import { makeFolders } from '../../migrating/folders.ts';
import { originalsOf } from '../../migrating/inspect.ts';
import { copyUnlessMoved } from '../../migrating/moved.ts';
import { doubtsAbout, planOf, proofOf, scopeOf, settledIn } from '../../migrating/report.ts';
import { type Survey, survey } from '../../migrating/survey.ts';
import { hasCode, MailmarksError, type Problem, toProblem, traitsOf } from '../../protocol/errors.ts';
import type { MigrationPlan, MigrationRequest, MigrationSummary } from '../../protocol/migration.ts';
import type { Summary } from '../../protocol/results.ts';
import { counted, describeGone } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { countOf, reasonToStop, sumInTurn, sumOf } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { withLock } from '../../store/core/locks.ts';
import { pastMigrations } from '../../store/mail/migrated.ts';

export interface MigrateOptions {
  /** Hears of the plan before anything is changed. */
  onPlan?(plan: MigrationPlan): void;
  /** Whether mail that has gone from the destination goes again. Without it, only `run.approved` says so. */
  askAboutGone?(count: number): Promise<boolean>;
  /** A backup replaces damaged copies without asking, and also checks those whose original has gone. */
  isBackup?: boolean;
  /** Sends these ids again, and does nothing else. */
  only?: ReadonlySet<string>;
}

type Outcome = Partial<MigrationSummary>;

function goneSince(count: number): Problem {
  const advice = 'If you deleted that mail there, all is well. To copy it again, add --yes.';
  return toProblem(new MailmarksError('needs-approval', describeGone(count), { advice }));
}

function damageIn({ damaged }: Survey): Problem | undefined {
  const final = damaged.filter(({ isFinal }) => isFinal).length;
  if (final > 0) return toProblem(arrivedDamagedTwice(final));
  const message = `${counted(damaged.length, 'copy is', 'copies are')} damaged at the destination.`;
  const advice = 'Keep the source, and have that mail copied again. On the command line, --yes does that.';
  return damaged.length > 0 ? toProblem(new MailmarksError('damaged-mail', message, { advice })) : undefined;
}

const uncheckedFiles = ({ unchecked }: Survey): string[] =>
  unchecked.map(({ listing, item }) => listing.fileOf?.(item) ?? item.ref);

function beyondRepair({ lost }: Survey): Outcome {
  const notices = nameEach(lost, (label) => `Damaged, and no longer at the source: ${label}`);
  const message = `${counted(lost.length, 'copy is', 'copies are')} damaged, and the source no longer has that mail.`;
  const advice =
    'Put it back from another backup if you have one. Otherwise move the damaged copy elsewhere, which ends this warning.';
  return lost.length > 0
    ? { notices, stopped: toProblem(new MailmarksError('damaged-mail', message, { advice })) }
    : {};
}

/** A step that fails keeps what the steps before it have come to. */
const stoppedIn =
  (run: Run) =>
  (error: unknown): Outcome => ({ stopped: reasonToStop(error, run.signal) });

function summaryOf(...parts: readonly Outcome[]): MigrationSummary {
  const { folders = [], flagsChanged = 0, plan, proof, scope }: Outcome = Object.assign({}, ...parts);
  return { ...sumInTurn(...parts), folders, plan, flagsChanged, proof, scope };
}

async function withEnds(request: MigrationRequest, run: Run, work: (ends: Ends) => Promise<Outcome>) {
  let ends: Ends | undefined;
  const parts: Outcome[] = [];
  try {
    ends = await openEnds(request, run);
    parts.push(await work(ends));
  } catch (error) {
    parts.push(stoppedIn(run)(error));
  } finally {
    ends?.source.close();
    parts.push(ends?.delivery.close() ?? {});
  }
  return summaryOf(...parts);
}

const planned = ({ folders, notices, ...plan }: MigrationPlan): Outcome => ({ folders, notices, plan });

/** What a migration would do. It reads both ends, and changes neither. */
export function previewMigration(request: MigrationRequest, run: Run): Promise<MigrationSummary> {
  return withEnds(request, run, async (ends) => {
    const found = await survey(ends, { isPreview: true }, run);
    const waiting = countOf(
      'waiting',
      found.toCopy.length + found.gone.length + found.damaged.length + found.unproved.length,
    );
    return summaryOf(planned(planOf(ends, found, run)), settledIn(found), waiting);
  });
}

async function copy(ends: Ends, found: Survey, lacks: readonly Lack[], run: Run, tries = 2): Promise<Summary> {
  try {
    const { refused, notices } = await makeFolders(ends, found.planned, lacks, run);
    const ready = refused.size > 0 ? lacks.filter(({ folder }) => !refused.has(folder)) : lacks;
    const held = { ...countOf('waiting', lacks.length - ready.length), notices };
    return sumInTurn(
      await copyUnlessMoved(ends, ready),
      held,
      ...Array.from(refused.values(), (stopped) => ({ stopped })),
    );
  } catch (error) {
    // The connection may have been dropped while the user thought over a question.
    ends.delivery.disconnect();
    if (hasCode(error, 'connection-lost') && tries > 1) return copy(ends, found, lacks, run, tries - 1);
    return sumOf(countOf('waiting', lacks.length), stoppedIn(run)(error));
  }
}

/** Lets these go again, although they were delivered. */
function again(ends: Ends, lacks: readonly Lack[]): readonly Lack[] {
  for (const { id = '' } of lacks) ends.resend.only.add(id);
  if (lacks.length > 0) ends.resend.before = steadyNow();
  return lacks;
}

/**
 * Reads both ends afresh. With `catchUp`, it then copies once what came to the source meanwhile and, if that `mends`,
 * what this run took for there and has proved damaged.
 */
async function prove(ends: Ends, before: Survey, catchUp: { mends: boolean } | undefined, run: Run): Promise<Outcome> {
  const found = await survey(ends, { before }, run);
  const damaged = found.damaged.filter(({ wasFound }) => wasFound && catchUp?.mends);
  if (!catchUp || found.toCopy.length + damaged.length === 0) return conclude(ends, found, true);
  const late = await copy(ends, found, [...found.toCopy, ...again(ends, damaged)], run);
  // These were counted as already there.
  const contested = found.toCopy.filter(({ id = '' }) => ends.delivery.presence.contested.has(id)).length;
  return summaryOf(
    late,
    countOf('alreadyDelivered', -contested - damaged.length),
    await prove(ends, found, undefined, run).catch(stoppedIn(run)),
  );
}

/** `isNews`: this run has had mail to copy. */
async function conclude(ends: Ends, found: Survey, isNews = false): Promise<Outcome> {
  const { changed, notices } = await passOnFlags(ends, found.flagChanges);
  const [unproved] = found.unproved.flatMap(({ item }) => ends.notGiven.get(keyOfItem(item)) ?? []);
  const proved = {
    folders: found.folders,
    flagsChanged: changed,
    notices: [
      ...notices,
      ...ends.source.notices(),
      ...describeDoubts(found.findings),
      ...nameEach(uncheckedFiles(found), (path) => `${describeUnchecked(path)} It was copied as it is.`),
      ...doubtsAbout(found, isNews),
    ],
    proof: await proofOf(ends, found),
    scope: scopeOf(ends, found),
    stopped: found.unread[0] ?? damageIn(found) ?? (unproved && toProblem(unproved)),
  };
  return summaryOf(proved, beyondRepair(found));
}

async function migrateBetween(ends: Ends, options: MigrateOptions, run: Run): Promise<Outcome> {
  const { onPlan, askAboutGone, only, isBackup } = options;
  const mends = isBackup === true || run.approved === true;
  const found = await survey(ends, { doubted: only, isBackup }, run);
  const plan = planOf(ends, found, run);
  onPlan?.(plan);
  const isWanted = ({ id = '' }: Lack): boolean => only?.has(id) ?? true;
  const gone = found.gone.filter(isWanted);
  const damaged = found.damaged.filter((each) => !each.isFinal && isWanted(each));
  if (only) return copy(ends, { ...found, planned: [] }, again(ends, [...gone, ...damaged]), run);

  const inQuestion = mends ? gone : [...gone, ...damaged];
  const goesAgain = inQuestion.length > 0 && (run.approved || (await askAboutGone?.(inQuestion.length)));
  const resent = again(ends, [...(goesAgain ? inQuestion : []), ...(mends ? damaged : [])]);
  const lacks = resent.length > 0 ? [...found.toCopy, ...resent] : found.toCopy;
  pastMigrations.set(ends.name, { ...ends.request, isUnfinished: lacks.length > 0 });
  const copied = await copy(ends, found, lacks, run);
  const isUnasked = goesAgain === undefined && gone.length > 0;
  const unasked = isUnasked ? { ...countOf('waiting', gone.length), stopped: goneSince(gone.length) } : {};
  const declined = countOf('skipped', goesAgain === false ? gone.length : 0);
  const unmended = countOf(
    'waiting',
    found.unproved.length + found.damaged.length - (mends || goesAgain ? damaged.length : 0),
  );
  const isOver = copied.stopped && traitsOf(copied.stopped).reach === 'run';
  const proving = () =>
    lacks.length > 0 ? prove(ends, found, copied.stopped ? undefined : { mends }, run) : conclude(ends, found);
  const proved: Outcome = isOver ? {} : await proving().catch(stoppedIn(run));
  const isFinished = proved.proof?.messages.every(({ why }) => why !== 'not copied yet');
  if (isFinished && lacks.length > 0) pastMigrations.set(ends.name, ends.request);
  return summaryOf(planned(plan), copied, settledIn(found), proved, unasked, declined, unmended);
}

/** The originals of what a migration copied under these ids, as far as its source still has them. */
export async function* originalsFor(request: MigrationRequest, ids: ReadonlySet<string>, run: Run) {
  const ends = await openEnds(request, run);
  const { source, migrated } = ends;
  try {
    const numbers = new Map(migrated.folders().map(({ path, number }) => [path, number]));
    const listings = await source.list((await source.folders()).filter(({ path }) => numbers.has(path)));
    const wanted = listings.flatMap((listing) =>
      listing instanceof Error
        ? []
        : listing.messages.flatMap((item) =>
            item.folders
              .flatMap((path) => migrated.withRef(numbers.get(path) ?? 0, item.ref) ?? [])
              .filter((record) => ids.has(record.id) && isSameVersion(record, item))
              .map(({ id }) => ({ id, listing, item })),
          ),
    );
    for await (const [{ id }, bytes] of originalsOf(wanted, ends)) yield { id, bytes };
  } finally {
    source.close();
    ends.delivery.close();
  }
}

/** Copies an account, and proves it. Whatever is there already is passed over, which is all that resuming is. */
export async function migrate(request: MigrationRequest, options: MigrateOptions, run: Run): Promise<MigrationSummary> {
  const onWait = (): void => run.report({ done: 0, note: 'Waiting for another run to finish' });
  let where = '';
  const summary = await withEnds(request, run, (ends) => {
    where = ` to ${describeMailbox(ends.delivery.target.mailbox)}`;
    return withLock(ends.name, () => migrateBetween(ends, options, run), { signal: run.signal, onWait });
  });
  // What an earlier route refused has perhaps arrived now.
  if (summary.delivered > 0) listSetAside();
  logRun('Copied', 'message', summary, where);
  return summary;
}
