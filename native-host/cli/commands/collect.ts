import { type Command, Option } from 'commander';
import { passwordFromEnvironment } from '../../accounts/credentials.ts';
import { dueBackups, listBackups } from '../../jobs/mail/backup-status.ts';
import { collect, type NamedSource } from '../../jobs/mail/collect.ts';
import { dueSources } from '../../jobs/mail/source-status.ts';
import { savedSources } from '../../jobs/mail/sources.ts';
import { wasUpgraded } from '../../platform/upgrade.ts';
import { fromProblem, MailmarksError, toProblem, upgradedMeanwhile } from '../../protocol/errors.ts';
import type { BackupSummary } from '../../protocol/migration.ts';
import type { CollectSummary, Summary } from '../../protocol/results.ts';
import { moment } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { sumOfCollected, tally } from '../../run/summary.ts';
import { backedUpLine } from '../backing-up.ts';
import { collectedLine, deleteAnyway, type SourceFlags, sourceFlags, withFlags } from '../collecting.ts';
import { command } from '../command.ts';
import { describeProblem, failWith, tell } from '../output.ts';
import { finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending, SourceFlags {
  watch?: boolean;
  due?: boolean;
  deleteAnyway?: boolean;
}

const UPGRADE_CHECK_MS = 2000;

export function define(program: Command): void {
  const description = 'collect mail from POP3 and IMAP accounts; with none named, from the saved sources';
  const examples = ['collect pop3s://me@pop.example.net --to me@gmail.com --tag "[old] "', 'collect --watch'];
  sending(sourceFlags(command(program, 'collect [mailbox...]', description, ...examples)))
    .addOption(
      new Option('--watch', 'keep running: collect as mail comes, and back up when due').conflicts(['dryRun', 'due']),
    )
    .addOption(deleteAnyway().conflicts(['watch', 'due']))
    .option(
      '--due',
      'as a scheduler runs it: only sources and backups whose time has come, and no login that was refused',
    )
    .action(async (names: string[], options: Options) => {
      const sources = choose(names, options);
      const withBackups = names.length === 0 && !options.dryRun;
      const [summary, backups] = await withRun(options, (run) =>
        Promise.all([
          options.watch
            ? keepWatch(() => stillChosen(sources, options), withBackups, run)
            : collect(sources, options, { ...run, automatic: options.due }),
          options.due && withBackups ? runDueBackups(run) : [],
        ]),
      );
      finish(options, { ...summary, ...(backups.length > 0 && { backups }) }, () => [
        collectedLine(summary, options.dryRun),
        ...backups.map((backup) => `Backup ${backup.name}: ${backedUpLine(backup)}`),
      ]);
      // How the sources fared comes first.
      for (const { stopped, failed } of backups) {
        if (stopped && !process.exitCode) failWith(stopped);
        if (failed > 0) process.exitCode ||= 1;
      }
    });
}

async function runDueBackups(run: Run): Promise<BackupSummary[]> {
  if (dueBackups().length === 0) return [];
  return (await import('../../jobs/mail/run-backup.ts')).backUpDue({ ...run, report() {} });
}

function choose(names: string[], options: Options): NamedSource[] {
  const saved = new Map(savedSources());
  if (names.length > 1 && passwordFromEnvironment('source')) {
    throw new MailmarksError('usage', 'MAILMARKS_SOURCE_PASSWORD is for one source only.', {
      advice: 'Save each with `mailmarks source add`, or collect them one by one.',
    });
  }
  if (names.length + saved.size === 0 && !options.due && !(options.watch && listBackups().length > 0))
    throw new MailmarksError('usage', 'There are no saved sources yet.', {
      advice: 'Name a mailbox, or run `mailmarks source add`.',
    });
  const all = options.due ? dueSources().map(({ name }) => name) : [...saved.keys()];
  return (names.length > 0 ? [...new Set(names)] : all).map((name) => [
    name,
    withFlags(saved.get(name) ?? { from: name }, options),
  ]);
}

/** The same sources by their present settings, without those that have been removed. */
function stillChosen(sources: NamedSource[], options: Options): NamedSource[] {
  const saved = new Map(savedSources());
  return sources.flatMap(([name, source]): NamedSource[] => {
    const present = saved.get(name);
    return present ? [[name, withFlags(present, options)]] : source.from === name ? [[name, source]] : [];
  });
}

/** Ends with a failure once this release is outdated, so that whatever supervises it starts the new one. */
async function keepWatch(sources: () => NamedSource[], withBackups: boolean, run: Run): Promise<CollectSummary> {
  const total = sumOfCollected();
  const said = new Map<string, string>();
  const outdated = new AbortController();
  const checking = setInterval(() => wasUpgraded() && outdated.abort(upgradedMeanwhile()), UPGRADE_CHECK_MS);
  function say(name: string, summary: Summary, text: string): void {
    if (summary.stopped?.code === 'newer-release') outdated.abort(fromProblem(summary.stopped));
    if (outdated.signal.aborted) return;
    if (summary.delivered > 0 || said.get(name) !== text)
      tell([['dim', moment(new Date().toISOString())], `  ${name}: ${text}`]);
    said.set(name, text);
  }
  function onRun(name: string, summary: CollectSummary): void {
    tally(total, 'delivered', summary.delivered);
    total.deleted += summary.deleted;
    if (summary.moved) total.moved = (total.moved ?? 0) + summary.moved;
    say(name, summary, summary.stopped ? describeProblem(summary.stopped) : collectedLine(summary));
  }
  const onBackup = (backup: BackupSummary): void => say(`Backup ${backup.name}`, backup, backedUpLine(backup));
  const { watch, watchBackups } = await import('../../jobs/mail/watch.ts');
  const signal = AbortSignal.any([run.signal, outdated.signal]);
  const quiet = { ...run, signal, report() {} };
  const watches = [watch(sources, onRun, quiet), withBackups && watchBackups(onBackup, quiet)];
  await Promise.all(watches).finally(() => clearInterval(checking));
  return outdated.signal.aborted ? { ...total, stopped: toProblem(outdated.signal.reason) } : total;
}
