import { resolveEnds } from '../../migrating/ends.ts';
import { MailmarksError, passesByItself, toProblem } from '../../protocol/errors.ts';
import type { BackupSummary, MigrationPlan, MigrationSummary } from '../../protocol/migration.ts';
import { isInDoubt } from '../../protocol/proof-wording.ts';
import type { BackupSettings } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { stoppedBy } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { tryLock } from '../../store/core/locks.ts';
import { backupRuns } from '../../store/mail/migrated.ts';
import { dueBackups } from './backup-status.ts';
import { type MigrateOptions, migrate, previewMigration } from './migrate.ts';
import { assertPluggedIn, findBackup, savedBackups } from './saved-backups.ts';
import { failingAfter } from './timetable.ts';

type Options = Pick<MigrateOptions, 'askAboutGone'>;

/** Another disk can be mounted in the same place. */
function assertSameMaildir(path: string, { gone, damaged, folders }: MigrationPlan): void {
  if (gone === 0 || damaged || folders.some(({ present, discarded }) => present + discarded > 0)) return;
  throw new MailmarksError('not-found', `${path} holds none of the mail that was backed up there.`, {
    advice:
      'Nothing was copied. Check that it is the right disk. If it is, run the backup yourself and have that mail copied again.',
  });
}

/** Returns what came of it, with the number of messages that stay gone from the destination. */
async function copy(backup: BackupSettings, { askAboutGone }: Options, run: Run) {
  const [, to] = resolveEnds(backup);
  assertPluggedIn(to);
  let gone = 0;
  const hooks: MigrateOptions = {
    isBackup: true,
    onPlan: (plan) => (run.automatic && to.protocol === 'maildir' ? assertSameMaildir(to.path, plan) : undefined),
    async askAboutGone(count) {
      const goesAgain = (await askAboutGone?.(count)) ?? false;
      gone = goesAgain ? 0 : count;
      return goesAgain;
    },
  };
  const summary = await migrate(backup, hooks, { ...run, caFile: run.caFile ?? backup.caFile });
  return { ...summary, gone };
}

function neverStarted(error: unknown): MigrationSummary & { gone: number } {
  const summary = stoppedBy(error);
  logRun('Copied', 'message', summary);
  return { ...summary, folders: [], flagsChanged: 0, gone: 0 };
}

function noteRun({ name, delivered, notices, stopped, proof, scope, gone }: BackupSummary): void {
  if (!savedBackups().has(name)) return;
  const earlier = backupRuns.get(name);
  const at = new Date().toISOString();
  backupRuns.set(name, {
    at,
    delivered,
    deliveredInAll: (earlier?.deliveredInAll ?? 0) + delivered,
    notices,
    failing: failingAfter(earlier?.failing, stopped, at),
    isUnfinished: stopped !== undefined && passesByItself(stopped),
    proof: proof
      ? {
          at,
          present: proof.present,
          missing: Math.max(0, proof.missing - gone),
          gone,
          ...((isInDoubt(scope) || stopped?.code === 'damaged-mail') && { isInDoubt: true }),
        }
      : earlier?.proof,
  });
}

/** Runs a saved backup. What the user deleted at the destination goes again only on their word. */
export async function backUp(name: string, options: Options, run: Run): Promise<BackupSummary> {
  const summary = { name, ...(await copy(findBackup(name), options, run).catch(neverStarted)) };
  try {
    noteRun(summary);
    return summary;
  } catch (error) {
    return { ...summary, stopped: summary.stopped ?? toProblem(error) };
  }
}

export async function previewBackup(name: string, run: Run): Promise<BackupSummary> {
  const backup = findBackup(name);
  assertPluggedIn(resolveEnds(backup)[1]);
  const summary = await previewMigration(backup, { ...run, caFile: run.caFile ?? backup.caFile });
  return { name, ...summary, gone: summary.plan?.gone ?? 0 };
}

/** One after another, and with nobody to ask. One that another process is running is left to it. */
export async function backUpDue(run: Run): Promise<BackupSummary[]> {
  const unattended: Run = { ...run, automatic: true, approved: false, askPassword: undefined, severalSources: true };
  const summaries: BackupSummary[] = [];
  for (const { name } of dueBackups()) {
    const release = run.signal.aborted ? undefined : tryLock(`backup ${name}`);
    try {
      if (release && dueBackups().some((each) => each.name === name))
        summaries.push(await backUp(name, {}, unattended));
    } finally {
      release?.();
    }
  }
  return summaries;
}
