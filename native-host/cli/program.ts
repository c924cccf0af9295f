import { Command, CommanderError } from 'commander';
import { toProblem } from '../protocol/errors.ts';
import { VERSION } from '../protocol/version.ts';
import { failWith, printProblem } from './output.ts';

type Define = (program: Command) => void;

/** As `--help` lists them. Only the command that was asked for is loaded. */
const COMMANDS: Record<string, Record<string, () => Promise<{ define: Define }>>> = {
  Bookmarks: {
    sync: () => import('./commands/sync.ts'),
    read: () => import('./commands/read.ts'),
    history: () => import('./commands/history.ts'),
    save: () => import('./commands/save.ts'),
    pull: () => import('./commands/pull.ts'),
    search: () => import('./commands/search.ts'),
    show: () => import('./commands/show.ts'),
    export: () => import('./commands/export.ts'),
    'check-links': () => import('./commands/check-links.ts'),
    edit: () => import('./commands/edit.ts'),
    tag: () => import('./commands/tag.ts'),
    follow: () => import('./commands/follow.ts'),
    duplicates: () => import('./commands/duplicates.ts'),
    remove: () => import('./commands/remove.ts'),
    removed: () => import('./commands/removed.ts'),
    undo: () => import('./commands/undo.ts'),
  },
  Mail: {
    upload: () => import('./commands/upload.ts'),
    collect: () => import('./commands/collect.ts'),
    migrate: () => import('./commands/migrate.ts'),
    backup: () => import('./commands/backup.ts'),
    source: () => import('./commands/source.ts'),
    peek: () => import('./commands/peek.ts'),
    schedule: () => import('./commands/schedule.ts'),
  },
  'What waits': {
    status: () => import('./commands/status.ts'),
    verify: () => import('./commands/verify.ts'),
    retry: () => import('./commands/retry.ts'),
    'set-aside': () => import('./commands/set-aside.ts'),
  },
  'Set-up': {
    setup: () => import('./commands/setup.ts'),
    account: () => import('./commands/account.ts'),
    config: () => import('./commands/config.ts'),
    install: () => import('./commands/install.ts'),
    uninstall: () => import('./commands/uninstall.ts'),
    doctor: () => import('./commands/doctor.ts'),
  },
};

/** The front door for people. */
export async function runProgram(): Promise<void> {
  // As in `mailmarks read … | head`.
  process.stdout.on('error', () => process.exit());
  const program = new Command('mailmarks')
    .description('Make your own mailbox the home of your bookmarks and all your mail.')
    .version(VERSION)
    .enablePositionalOptions()
    .showHelpAfterError('Add --help to see how it is used.')
    .addHelpText('after', '\nStart here:\n  mailmarks setup')
    .exitOverride();
  const asked = process.argv[2] ?? '';
  const isKnown = Object.values(COMMANDS).some((group) => Object.hasOwn(group, asked));
  for (const [heading, group] of Object.entries(COMMANDS)) {
    program.commandsGroup(`${heading}:`);
    for (const [name, load] of Object.entries(group)) if (name === asked || !isKnown) (await load()).define(program);
  }
  program.helpCommand(true);
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      printProblem(toProblem(error), process.argv.includes('--json'));
      failWith(toProblem(error));
    }
  }
  // A keychain prompt or a server that never says goodbye must not keep the process alive.
  process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}
