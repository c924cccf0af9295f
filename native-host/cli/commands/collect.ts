import { type Command, Option } from 'commander';
import { passwordFromEnvironment } from '../../accounts/credentials.ts';
import { sumOfCollected } from '../../collecting/summary.ts';
import { collect, type NamedSource } from '../../jobs/mail/collect.ts';
import { dueSources } from '../../jobs/mail/source-status.ts';
import { savedSources } from '../../jobs/mail/sources.ts';
import { wasUpgraded } from '../../platform/upgrade.ts';
import { fromProblem, MailmarksError, toProblem, upgradedMeanwhile } from '../../protocol/errors.ts';
import type { CollectSummary } from '../../protocol/results.ts';
import { moment } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { tally } from '../../run/summary.ts';
import { collectedLine, deleteAnyway, type SourceFlags, sourceFlags, withFlags } from '../collecting.ts';
import { command } from '../command.ts';
import { describeProblem, tell } from '../output.ts';
import { finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending, SourceFlags {
  watch?: boolean;
  due?: boolean;
  deleteAnyway?: boolean;
}

const UPGRADE_CHECK_MS = 2000;

export function define(program: Command): void {
  const description = 'gather mail from POP3 and IMAP accounts; with none named, from the saved sources';
  const examples = ['collect pop3s://me@pop.example.net --to me@gmail.com --tag "[old] "', 'collect --watch'];
  sending(sourceFlags(command(program, 'collect [mailbox...]', description, ...examples)))
    .addOption(new Option('--watch', 'keep running, and collect as mail comes').conflicts(['dryRun', 'due']))
    .addOption(deleteAnyway().conflicts(['watch', 'due']))
    .option('--due', 'as a scheduler runs it: only sources whose time has come, and no login that was refused')
    .action(async (names: string[], options: Options) => {
      const sources = choose(names, options);
      const summary = await withRun(options, (run) =>
        options.watch
          ? keepWatch(() => stillChosen(sources, options), run)
          : collect(sources, options, { ...run, automatic: options.due }),
      );
      finish(options, summary, () => [collectedLine(summary, options.dryRun)]);
    });
}

function choose(names: string[], options: Options): NamedSource[] {
  const saved = new Map(savedSources());
  if (names.length > 1 && passwordFromEnvironment('source')) {
    throw new MailmarksError('usage', 'MAILMARKS_SOURCE_PASSWORD is for one source only.', {
      advice: 'Save each with `mailmarks source add`, or collect them one by one.',
    });
  }
  if (names.length + saved.size === 0 && !options.due)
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
async function keepWatch(sources: () => NamedSource[], run: Run): Promise<CollectSummary> {
  const total = sumOfCollected();
  const said = new Map<string, string>();
  const outdated = new AbortController();
  const checking = setInterval(() => wasUpgraded() && outdated.abort(upgradedMeanwhile()), UPGRADE_CHECK_MS);
  function onRun(name: string, summary: CollectSummary): void {
    tally(total, 'delivered', summary.delivered);
    total.deleted += summary.deleted;
    if (summary.stopped?.code === 'newer-release') outdated.abort(fromProblem(summary.stopped));
    if (outdated.signal.aborted) return;
    const text = summary.stopped ? describeProblem(summary.stopped) : collectedLine(summary);
    if (summary.delivered > 0 || said.get(name) !== text)
      tell([['dim', moment(new Date().toISOString())], `  ${name}: ${text}`]);
    said.set(name, text);
  }
  const { watch } = await import('../../jobs/mail/watch.ts');
  const signal = AbortSignal.any([run.signal, outdated.signal]);
  await watch(sources, onRun, { ...run, signal, report() {} }).finally(() => clearInterval(checking));
  return outdated.signal.aborted ? { ...total, stopped: toProblem(outdated.signal.reason) } : total;
}
