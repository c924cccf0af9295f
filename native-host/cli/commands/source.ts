import type { Command } from 'commander';
import { collect } from '../../jobs/mail/collect.ts';
import { listSources } from '../../jobs/mail/source-status.ts';
import { addSource, findSource, removeSource, savedSources, unconfirmedSources } from '../../jobs/mail/sources.ts';
import type { SourceSettings } from '../../protocol/settings.ts';
import { counted, named, SECRETS_IN_FILE } from '../../protocol/wording.ts';
import { sourceRuns } from '../../store/mail/source-runs.ts';
import { deleteAnyway, type SourceFlags, sourceFlags, sourceLines, withFlags } from '../collecting.ts';
import { command, type Output } from '../command.ts';
import { passwordFromStdin } from '../new-account.ts';
import { print, warn } from '../output.ts';
import { askYesNo, canPrompt } from '../prompts.ts';
import { type Connecting, connecting, finish, withRun } from '../running.ts';

export function define(program: Command): void {
  const source = program
    .command('source')
    .description('add, list and remove sources: the accounts that mail is collected from');

  const example = 'source add old pop3s://me@pop.example.net --to me@gmail.com --delete 30d';
  connecting(
    sourceFlags(
      command(source, 'add [name] [mailbox]', 'test a source and save it; the name can be left out', example),
    ),
  )
    .option('--password-stdin', "read the source's password from standard input")
    .action(add);

  command(source, 'list', 'list the sources, with their last and next run', 'source list').action((options: Output) => {
    const sources = listSources();
    print(options, sources, () => (sources.length > 0 ? sources.flatMap(sourceLines) : ['There are no sources yet.']));
  });

  command(source, 'remove <name>', 'stop collecting from a source', 'source remove old').action(
    async (name: string, options: Output) => {
      await removeSource(name);
      print(options, { removed: name }, () => [`Removed the source ${named(name)}. Its mail is untouched.`]);
    },
  );

  connecting(
    command(
      source,
      'confirm [name]',
      'delete at the source what was delivered and waited for your word',
      'source confirm old',
    ),
  )
    .option('-y, --yes', 'do not ask')
    .addOption(deleteAnyway())
    .action(async (name: string | undefined, options: Connecting & { yes?: boolean; deleteAnyway?: boolean }) => {
      const sources = unconfirmedSources(name, options.deleteAnyway);
      if (name && sources.length === 0) findSource(name);
      // Unattended runs may have delivered more since the user last saw a count.
      const count = sources.reduce((sum, [each]) => sum + (sourceRuns.get(each)?.unconfirmed ?? 0), 0);
      const question = `Delete ${counted(count, 'delivered message')} at the source?`;
      if (count > 0 && canPrompt() && !options.yes && !(await askYesNo(question, '--yes', false))) return;
      const summary = await withRun(options, (run) => collect(sources, { ...options, confirming: true }, run));
      finish(options, summary, () => [`Deleted ${counted(summary.deleted, 'message')} at the source.`]);
    });
}

const describeMail = ({ from, folders }: SourceSettings): string =>
  folders.length > 0 ? `${from} (${folders.join(', ')})` : from;

async function add(
  first: string | undefined,
  second: string | undefined,
  options: Connecting & SourceFlags & { passwordStdin?: boolean },
  self: Command,
): Promise<void> {
  if (first === undefined) self.error('error: name the mailbox to collect from');
  const request = { name: second && first, source: withFlags({ from: second ?? first }, options) };
  const sourcePassword = options.passwordStdin ? await passwordFromStdin() : undefined;
  const before = new Map(savedSources());
  const added = await withRun(options, (run) => addSource(request, { ...run, sourcePassword }));
  if (added.secretIn === 'file') warn(SECRETS_IN_FILE);
  const old = before.get(added.name);
  if (!request.name && old && describeMail(old) !== describeMail(request.source))
    warn(`This takes the place of the source ${describeMail(old)}. To keep both, add that again under another name.`);
  print(options, added, () => [
    `The source ${named(added.name)} works, and is saved. It is collected while a browser with the extension is open.`,
    'To collect now, run `mailmarks collect`; without a browser, `mailmarks schedule add`.',
  ]);
}
