import { describeMailbox } from '../../accounts/mailbox.ts';
import { listSetAside } from '../../delivery/set-aside.ts';
import type { Lack } from '../../migrating/compare.ts';
import { type Ends, openEnds } from '../../migrating/ends.ts';
import { passOnFlags } from '../../migrating/flag-changes.ts';
import { makeFolders } from '../../migrating/folders.ts';
import { copyUnlessMoved } from '../../migrating/moved.ts';
import { doubtsAbout, planOf, proofOf, settledIn } from '../../migrating/report.ts';
import { type Survey, survey } from '../../migrating/survey.ts';
import { hasCode, MailmarksError, type Problem, toProblem, traitsOf } from '../../protocol/errors.ts';
import type { MigrationPlan, MigrationRequest, MigrationSummary } from '../../protocol/migration.ts';
import type { Summary } from '../../protocol/results.ts';
import { describeGone } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { countOf, reasonToStop, sumInTurn, sumOf } from '../../run/summary.ts';
import { logRun } from '../../store/activity.ts';
import { withLock } from '../../store/locks.ts';
import { pastMigrations } from '../../store/migrated.ts';

export interface MigrateOptions {
  /** Hears of the plan before anything is changed. */
  onPlan?(plan: MigrationPlan): void;
  /** Whether mail that has gone from the destination goes again. Without it, only `run.approved` says so. */
  askAboutGone?(count: number): Promise<boolean>;
  /** Sends these ids again, and does nothing else. */
  only?: ReadonlySet<string>;
}

type Outcome = Partial<MigrationSummary>;

function goneSince(count: number): Problem {
  const advice = 'If you deleted that mail there, all is well. To copy it again, add --yes.';
  return toProblem(new MailmarksError('needs-approval', describeGone(count), { advice }));
}

/** A step that fails keeps what the steps before it have come to. */
const stoppedIn =
  (run: Run) =>
  (error: unknown): Outcome => ({ stopped: reasonToStop(error, run.signal) });

function summaryOf(...parts: readonly Outcome[]): MigrationSummary {
  const { folders = [], flagsChanged = 0, plan, proof }: Outcome = Object.assign({}, ...parts);
  return { ...sumInTurn(...parts), folders, plan, flagsChanged, proof };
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
    const found = await survey(ends, {}, run);
    const waiting = countOf('waiting', found.toCopy.length + found.gone.length);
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

/** Reads both ends afresh. Mail that came to the source meanwhile is copied too, once. */
async function prove(ends: Ends, before: Survey, mayCatchUp: boolean, run: Run): Promise<Outcome> {
  const found = await survey(ends, { before }, run);
  if (!mayCatchUp || found.toCopy.length === 0) return conclude(ends, found, true);
  const late = await copy(ends, found, found.toCopy, run);
  // These were counted as already there.
  const contested = found.toCopy.filter(({ id = '' }) => ends.delivery.presence.wasContested(id)).length;
  return summaryOf(
    late,
    countOf('alreadyDelivered', -contested),
    await prove(ends, found, false, run).catch(stoppedIn(run)),
  );
}

/** `isNews`: this run has had mail to copy. */
async function conclude(ends: Ends, found: Survey, isNews = false): Promise<Outcome> {
  const { changed, notices } = await passOnFlags(ends, found.flagChanges);
  const proof = await proofOf(found);
  return {
    folders: found.folders,
    flagsChanged: changed,
    notices: [...notices, ...doubtsAbout(found, isNews)],
    proof,
    stopped: found.unread[0],
  };
}

async function migrateBetween(ends: Ends, { onPlan, askAboutGone, only }: MigrateOptions, run: Run): Promise<Outcome> {
  const found = await survey(ends, { doubted: only }, run);
  const plan = planOf(ends, found, run);
  onPlan?.(plan);
  const gone = found.gone.filter(({ id = '' }) => only?.has(id) ?? true);
  const goesAgain = gone.length > 0 && (only !== undefined || run.approved || (await askAboutGone?.(gone.length)));
  for (const { id = '' } of goesAgain ? gone : []) ends.resend.add(id);
  if (only) return copy(ends, { ...found, planned: [] }, gone, run);

  const lacks = goesAgain ? [...found.toCopy, ...gone] : found.toCopy;
  pastMigrations.set(ends.name, { ...ends.request, isUnfinished: lacks.length > 0 });
  const copied = await copy(ends, found, lacks, run);
  const unasked =
    goesAgain === undefined ? { ...countOf('waiting', gone.length), stopped: goneSince(gone.length) } : {};
  const declined = countOf('skipped', goesAgain === false ? gone.length : 0);
  const isOver = copied.stopped && traitsOf(copied.stopped).reach === 'run';
  const proving = () => (lacks.length > 0 ? prove(ends, found, !copied.stopped, run) : conclude(ends, found));
  const proved: Outcome = isOver ? {} : await proving().catch(stoppedIn(run));
  const isFinished = proved.proof?.messages.every(({ why }) => why !== 'not copied yet');
  if (isFinished && lacks.length > 0) pastMigrations.set(ends.name, ends.request);
  return summaryOf(planned(plan), copied, settledIn(found), proved, unasked, declined);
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
