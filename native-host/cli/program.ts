import { Command, CommanderError } from 'commander';
import { toProblem } from '../protocol/errors.ts';
import { VERSION } from '../protocol/version.ts';
import { type Group, HINTS, overview } from './help.ts';
import { failWith, printProblem } from './output.ts';

/** As `--help` lists them. Only the command that was asked for is loaded. */
const GROUPS: Group[] = [
  {
    heading: 'Start here',
    first: {
      setup: 'add your account, test it, and connect your browsers',
    },
    commands: {
      setup: () => import('./commands/setup.ts'),
      account: () => import('./commands/account.ts'),
      config: () => import('./commands/config.ts'),
      install: () => import('./commands/install.ts'),
      uninstall: () => import('./commands/uninstall.ts'),
    },
  },
  {
    heading: 'Keep bookmarks in your mailbox',
    first: {
      sync: 'mail the new bookmarks of a browser or a file',
      pull: 'bring them back, on any computer',
      search: 'find them, offline',
    },
    commands: {
      sync: () => import('./commands/sync.ts'),
      pull: () => import('./commands/pull.ts'),
      search: () => import('./commands/search.ts'),
      save: () => import('./commands/save.ts'),
      show: () => import('./commands/show.ts'),
      edit: () => import('./commands/edit.ts'),
      tag: () => import('./commands/tag.ts'),
      follow: () => import('./commands/follow.ts'),
      duplicates: () => import('./commands/duplicates.ts'),
      remove: () => import('./commands/remove.ts'),
      removed: () => import('./commands/removed.ts'),
      undo: () => import('./commands/undo.ts'),
      'check-links': () => import('./commands/check-links.ts'),
      export: () => import('./commands/export.ts'),
      read: () => import('./commands/read.ts'),
      history: () => import('./commands/history.ts'),
    },
  },
  {
    heading: 'Collect mail from your other accounts',
    first: {
      collect: 'bring in their new mail',
      source: 'save an account to collect from',
    },
    commands: {
      collect: () => import('./commands/collect.ts'),
      source: () => import('./commands/source.ts'),
      peek: () => import('./commands/peek.ts'),
      schedule: () => import('./commands/schedule.ts'),
    },
  },
  {
    heading: 'Move old mail',
    first: {
      upload: 'from files: mbox, Outlook, Google Takeout and more',
      migrate: 'from a whole account, which stays as it is',
    },
    commands: {
      upload: () => import('./commands/upload.ts'),
      migrate: () => import('./commands/migrate.ts'),
      backup: () => import('./commands/backup.ts'),
    },
  },
  {
    heading: 'See how it is going',
    first: {
      status: 'show what was sent, what waits and what needs you',
    },
    commands: {
      status: () => import('./commands/status.ts'),
      retry: () => import('./commands/retry.ts'),
      'set-aside': () => import('./commands/set-aside.ts'),
      verify: () => import('./commands/verify.ts'),
      doctor: () => import('./commands/doctor.ts'),
    },
  },
];

/** The front door for people. */
export async function runProgram(): Promise<void> {
  // As in `mailmarks read … | head`.
  process.stdout.on('error', () => process.exit());
  const program = new Command('mailmarks')
    .description('Make your own mailbox the home of your bookmarks and all your mail.')
    .version(VERSION)
    .enablePositionalOptions()
    .showHelpAfterError('Add --help to see how it is used.')
    .exitOverride();
  const asked = process.argv[2] ?? '';
  const hint = HINTS.get(asked);
  if (hint) program.showSuggestionAfterError(false).showHelpAfterError(hint);
  const isKnown = GROUPS.some(({ commands }) => Object.hasOwn(commands, asked));
  for (const { heading, commands } of GROUPS) {
    program.commandsGroup(`${heading}:`);
    for (const [name, load] of Object.entries(commands)) if (name === asked || !isKnown) (await load()).define(program);
  }
  const describesAll = ['help', '--help', '-h'].includes(asked) && process.argv[3] === '--all';
  if (!describesAll) program.helpInformation = () => overview(program.description(), GROUPS);
  program.commandsGroup('Help:').helpCommand(true);
  try {
    await (describesAll ? program.help() : program.parseAsync());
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
