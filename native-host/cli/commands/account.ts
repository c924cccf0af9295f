import type { Command } from 'commander';
import { findAccount } from '../../accounts/mailbox.ts';
import { PROTOCOLS } from '../../accounts/providers.ts';
import { type RouteTest, testAccount } from '../../jobs/setup/account-test.ts';
import { listAccounts, offerAsHome, removeAccount } from '../../jobs/setup/accounts.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { named } from '../../protocol/wording.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { command, type Output } from '../command.ts';
import { type AccountOptions, accountOptions, createAccount } from '../new-account.ts';
import { describeProblem, failWith, type Line, print } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';
import { serverUrl } from '../servers.ts';

const NONE = 'There are no accounts yet.';

export function define(program: Command): void {
  const account = program.command('account').description('add, list, test and remove mail accounts');

  accountOptions(
    command(
      account,
      'add [name]',
      'test an account and save it; the name defaults to the address',
      'account add me@gmail.com',
      'account add work --address me@example.net --smtp smtps://me@mail.example.net',
      'account add relay --address me@example.net --smtp smtp://localhost:25',
    ),
  ).action(async (name: string | undefined, options: AccountOptions) => {
    const added = await createAccount(name, options);
    const isHome = await offerAsHome(added.name);
    print(options, added, () => [
      `The account ${named(added.name)} works, and is saved.`,
      ...(isHome ? describeRoute(added.name) : []),
    ]);
  });

  command(account, 'list', 'list the accounts', 'account list').action((options: Output) => {
    const accounts = listAccounts();
    const lines = accounts.flatMap(({ name, address, ...servers }): Line[] => [
      [['bold', name], name === address ? '' : `  ${address}`],
      ...PROTOCOLS.flatMap((protocol) => (servers[protocol] ? `  ${serverUrl(protocol, servers[protocol])}` : [])),
    ]);
    print(options, accounts, () => (lines.length > 0 ? lines : [NONE]));
  });

  connecting(
    command(account, 'test [name]', 'log in to each server of one account, or of all', 'account test work'),
  ).action(async (name: string | undefined, options: Connecting) => {
    const names = name ? [name] : listAccounts().map((each) => each.name);
    if (names.length === 0) throw new MailmarksError('no-destination', NONE, { advice: 'Run `mailmarks setup`.' });
    const tests: RouteTest[] = [];
    for (const each of names) tests.push(...(await withRun(options, (run) => testAccount(each, run))));
    print(options, tests, () => tests.map(testLine));
    for (const { problem, isSpare } of tests) if (problem && !isSpare) failWith(problem);
  });

  command(account, 'remove <name>', 'remove an account and its secrets', 'account remove work').action(
    async (name: string, options: Output) => {
      await removeAccount(name);
      print(options, { removed: name }, () => [`Removed the account ${named(name)}. Its mail is untouched.`]);
    },
  );
}

/** The route that bookmarks take to an account that has just become their home, and how to get the other. */
function describeRoute(name: string): string[] {
  const { address, smtp, imap } = findAccount(name, loadSettings());
  if (!smtp)
    return [
      `Bookmarks are now filed into its folder "${LIBRARY_FOLDER}", over IMAP. To send them as mail, it would need an SMTP server.`,
    ];
  const folder = `${name}/${LIBRARY_FOLDER}`;
  const other = `a folder, with no sending limit and nothing in the inbox,`;
  return [
    `Bookmarks now go as mail to ${address}, over SMTP.`,
    imap
      ? `To file them into ${other} run \`mailmarks config set bookmarks.to ${/^[\w@.+/-]+$/.test(folder) ? folder : `"${folder}"`}\`.`
      : `To file them into ${other} the account needs an IMAP server: add it again with --imap.`,
  ];
}

function testLine({ protocol, server, problem, isSpare }: RouteTest): Line {
  return [
    !problem ? ['green', '✓'] : isSpare ? ['yellow', '!'] : ['red', '✗'],
    ` ${protocol.toUpperCase()} ${server}`,
    problem ? `  ${describeProblem(problem)}${isSpare ? ' (Beside IMAP, POP3 is not needed.)' : ''}` : '',
  ];
}
