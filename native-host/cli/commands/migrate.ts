import type { Command } from 'commander';
import { migrate, previewMigration } from '../../jobs/mail/migrate.ts';
import type { MigratedFolder, MigrationPlan, MigrationSummary } from '../../protocol/migration.ts';
import { isInDoubt, verdictOf } from '../../protocol/proof-wording.ts';
import { counted, grouped, size } from '../../protocol/wording.ts';
import { missingLines } from '../backing-up.ts';
import { command, repeated } from '../command.ts';
import { type Line, tell } from '../output.ts';
import { askYesNo, canPrompt } from '../prompts.ts';
import { countsLine, finish, type Sending, sending, withRun } from '../running.ts';

export interface MigrationFlags {
  to: string;
  folder?: string[];
  exclude?: string[];
  map?: string[];
}

export const askAboutGone = (count: number): Promise<boolean> =>
  askYesNo(`Copy again the ${counted(count, 'message')} that the destination no longer has whole?`, '--yes', false);

export function migrationFlags(command: Command): Command {
  return command
    .requiredOption('--to <mailbox>', 'where it goes; the source is never changed')
    .option('--folder <name>', 'only this folder and those below it; can be repeated', repeated)
    .option('--exclude <name>', 'not this folder nor those below it; can be repeated', repeated)
    .option('--map <old=new>', 'give a folder another name; can be repeated', repeated);
}

export function define(program: Command): void {
  const description = 'copy a whole account, to move or back it up; each end is IMAP or a Maildir';
  const examples = ['migrate me@old.example --to me@new.example --dry-run', 'migrate me@gmail.com --to maildir:Backup'];
  const migrating = migrationFlags(command(program, 'migrate <source>', description, ...examples));
  sending(migrating).action(async (from: string, options: Sending & MigrationFlags) => {
    const { to, folder: folders, exclude, map, dryRun, json } = options;
    const request = { from, to, folders, exclude, map };
    let told: string[] = [];
    const hooks = {
      onPlan(plan: MigrationPlan): void {
        if (json) return;
        told = plan.notices;
        [...planLines(plan.folders, plan), ...told.map((notice): Line => [['yellow', notice]]), ''].forEach(tell);
      },
      askAboutGone: canPrompt() ? askAboutGone : undefined,
    };
    const summary = await withRun(options, (run) =>
      dryRun ? previewMigration(request, run) : migrate(request, hooks, run),
    );
    if ((summary.proof?.missing || summary.scope?.hiddenMail.length) && !summary.stopped) process.exitCode = 1;
    const notices = summary.notices.filter((notice) => !told.includes(notice));
    finish(options, { ...summary, notices }, () =>
      dryRun ? planLines(summary.folders, summary.plan) : resultLines(summary),
    );
  });
}

function table(
  folders: readonly MigratedFolder[],
  columns: Record<string, (folder: MigratedFolder) => string>,
): Line[] {
  const row = (cells: string[], name: string): string => `${cells.map((cell) => cell.padStart(10)).join('')}  ${name}`;
  return [
    [['dim', row(Object.keys(columns), 'Folder')]],
    ...folders.map((folder) =>
      row(
        Object.values(columns).map((cell) => cell(folder)),
        folder.source === folder.destination ? folder.source : `${folder.source} → ${folder.destination}`,
      ),
    ),
  ];
}

function planLines(folders: readonly MigratedFolder[], plan: MigrationSummary['plan']): Line[] {
  if (!plan) return [];
  const { toCopy, bytes, gone, damaged = 0, flagChanges, freeBytes, days } = plan;
  const sentences = [
    toCopy > 0 ? `${counted(toCopy, 'message')} to copy, ${size(bytes)}.` : 'Nothing new to copy.',
    flagChanges > 0 && `${counted(flagChanges, 'message')} with changed flags.`,
    gone > 0 && `${grouped(gone)} copied before and gone from the destination.`,
    damaged > 0 && `${grouped(damaged)} copied before and damaged at the destination.`,
    freeBytes !== undefined && `The destination has ${size(freeBytes)} free.`,
    days > 1 && `At the daily allowance this takes ${counted(days, 'day')}; run it again each day.`,
  ];
  return [
    ...table(folders, {
      Messages: ({ messages }) => grouped(messages),
      Size: (folder) => size(folder.bytes),
      Lacking: ({ missing }) => grouped(missing),
    }),
    sentences.filter(Boolean).join(' '),
  ];
}

function resultLines(summary: MigrationSummary): Line[] {
  const { folders, proof, flagsChanged, stopped } = summary;
  const flags = flagsChanged > 0 ? ` Changed the flags of ${counted(flagsChanged, 'message')}.` : '';
  const counts = countsLine(summary, 'copied') + flags;
  if (!proof) return [counts];
  const ifAny = (heading: string, name: 'discarded' | 'skipped') =>
    folders.some((folder) => folder[name] > 0) ? { [heading]: (folder: MigratedFolder) => grouped(folder[name]) } : {};
  return [
    ...table(folders, {
      Source: ({ messages }) => grouped(messages),
      Present: ({ present }) => grouped(present),
      ...ifAny('Discarded', 'discarded'),
      ...ifAny('Skipped', 'skipped'),
      Missing: ({ missing }) => grouped(missing),
    }),
    ...missingLines(proof),
    counts,
    ...(proof.missing === 0 && !stopped ? verdictLines(summary) : []),
  ];
}

function verdictLines(summary: MigrationSummary): Line[] {
  const { isAllClear, headline, details } = verdictOf(summary);
  if (summary.folders.every(({ messages }) => messages === 0) && !isInDoubt(summary.scope)) return details.slice(1);
  const sentence = isInDoubt(summary.scope)
    ? headline
    : `Both ends were read afresh, and ${headline.replace(/^N/, 'n')}`;
  return [[[isAllClear ? 'green' : 'yellow', `${sentence}.`]], ...details];
}
