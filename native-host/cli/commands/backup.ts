import type { Command } from 'commander';
import { listBackups } from '../../jobs/mail/backup-status.ts';
import { backUp, previewBackup } from '../../jobs/mail/run-backup.ts';
import { addBackup, findBackup, removeBackup, savedBackups } from '../../jobs/mail/saved-backups.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { BackupSummary } from '../../protocol/migration.ts';
import { backupSchema, describeIssue } from '../../protocol/settings.ts';
import { named, SECRETS_IN_FILE } from '../../protocol/wording.ts';
import { sumOf } from '../../run/summary.ts';
import { backedUpLine, backupLines, missingLines } from '../backing-up.ts';
import { command, minutes, type Output } from '../command.ts';
import { print, warn } from '../output.ts';
import { canPrompt } from '../prompts.ts';
import { type Connecting, connecting, finish, type Sending, sending, withRun } from '../running.ts';
import { askAboutGone, type MigrationFlags, migrationFlags } from './migrate.ts';

export function define(program: Command): void {
  const backup = program.command('backup').description('keep a backup of an account up to date');

  const example = 'backup add me@gmail.com --to maildir:~/Backup --every 12h';
  const adding = command(backup, 'add [name] [source]', 'test a backup and save it; the name can be left out', example);
  connecting(migrationFlags(adding))
    .option('--every <minutes>', 'how often, when unattended (default: 1d)', minutes)
    .action(add);

  command(backup, 'list', 'list the backups, with their last and next run', 'backup list').action((options: Output) => {
    const backups = listBackups();
    print(options, backups, () => (backups.length > 0 ? backups.flatMap(backupLines) : ['There are no backups yet.']));
  });

  sending(command(backup, 'run [name...]', 'back up now; with none named, run them all', 'backup run')).action(runNow);

  command(backup, 'remove <name>', 'stop backing up; what was copied stays', 'backup remove home').action(
    async (name: string, options: Output) => {
      await removeBackup(name);
      print(options, { removed: name }, () => [`Removed the backup ${named(name)}. What it copied is untouched.`]);
    },
  );
}

async function add(
  first: string | undefined,
  second: string | undefined,
  options: Connecting & MigrationFlags & { every?: number },
  self: Command,
): Promise<void> {
  if (first === undefined) self.error('error: name the account to back up');
  const { folder: folders, every: everyMinutes } = options;
  const { data: backup, error } = backupSchema.safeParse({ ...options, from: second ?? first, folders, everyMinutes });
  if (error) throw new MailmarksError('usage', `That is not valid. ${describeIssue(error)}.`);
  const before = savedBackups();
  const added = await withRun(options, (run) => addBackup({ name: second && first, backup }, run));
  if (added.secretIn === 'file') warn(SECRETS_IN_FILE);
  const [old, saved] = [before.get(added.name), findBackup(added.name)];
  if (old && old.from !== saved.from) warn(`This takes the place of the backup of ${old.from}.`);
  print(options, added, () => [
    `The backup ${named(added.name)} works, and is saved. It runs while a browser with the extension is open.`,
    'To run it now, `mailmarks backup run`; without a browser, `mailmarks schedule add`.',
  ]);
}

async function runNow(named: string[], options: Sending): Promise<void> {
  const names = named.length > 0 ? [...new Set(named)] : [...savedBackups().keys()];
  if (names.length === 0)
    throw new MailmarksError('usage', 'There are no backups yet.', { advice: 'Run `mailmarks backup add`.' });
  names.forEach(findBackup);
  const hooks = { askAboutGone: canPrompt() ? askAboutGone : undefined };
  const backups: BackupSummary[] = [];
  await withRun(options, async (given) => {
    const run = { ...given, severalSources: names.length > 1 };
    for (const name of names)
      if (!run.signal.aborted)
        backups.push(await (options.dryRun ? previewBackup(name, run) : backUp(name, hooks, run)));
  });
  const summary = { ...sumOf(...backups), backups };
  // `finish` prints the first problem.
  const line = ({ stopped, ...each }: BackupSummary): string =>
    backedUpLine({ ...each, stopped: stopped === summary.stopped ? undefined : stopped }, options.dryRun, !stopped);
  const missing = ({ proof, gone }: BackupSummary): string[] =>
    proof && proof.missing > gone ? missingLines(proof) : [];
  if (backups.some((each) => !each.stopped && (missing(each).length > 0 || each.scope?.hiddenMail.length)))
    process.exitCode = 1;
  finish(options, summary, () =>
    backups.flatMap((each) => [
      `${each.name}: ${line(each) || 'Not backed up.'}`,
      ...missing(each).map((text) => `  ${text}`),
    ]),
  );
}
