import { type Command, Option } from 'commander';
import { findAccount } from '../../accounts/mailbox.ts';
import type { Servers } from '../../accounts/providers.ts';
import { setSettings } from '../../jobs/setup/config.ts';
import { install } from '../../jobs/setup/install.ts';
import { sendTestMessage } from '../../jobs/setup/test-message.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { ROUTES } from '../../protocol/wording.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { command } from '../command.ts';
import { assertNoGuideOptions, type GuideOptions, guideIntoGmail, guideOptions } from '../gmail-guide.ts';
import { accountOptions, createAccount } from '../new-account.ts';
import { print } from '../output.ts';
import { askYesNo, canPrompt } from '../prompts.ts';
import { withRun } from '../running.ts';
import { describeInstallation } from './install.ts';

interface Options extends GuideOptions {
  userDataDir?: string;
}

export function define(program: Command): void {
  const setup = accountOptions(
    command(
      program,
      'setup',
      'guided first run: account, test message, browsers',
      'setup',
      'setup --address me@gmail.com',
      'setup --gmail',
    ),
  )
    .addOption(
      new Option('--route <route>', 'file bookmarks into a folder, or send them as mail').choices(['folder', 'mail']),
    )
    .option('--user-data-dir <dir>', 'register only with the Chromium that uses this folder');
  guideOptions(setup).action(async (options: Options) => {
    if (options.gmail) return guideIntoGmail(options);
    assertNoGuideOptions(options);
    const account = await createAccount(undefined, options, (servers) => assertRoute(servers, options));
    const notices = await setSettings({ 'bookmarks.to': await chooseRoute(account.name, options) });
    const { to } = await withRun(options, sendTestMessage);
    const isAtGmail = findAccount(account.name, loadSettings()).provider === 'gmail';
    const installation = install(options.userDataDir);
    print(options, { account, testMessageTo: to, ...installation }, () => [
      `The account works, and a test message went to ${to}.`,
      ...describeInstallation(installation),
      ...notices,
      ...(isAtGmail ? ['To bring your other accounts into Gmail, run `mailmarks setup --gmail`.'] : []),
    ]);
    if (installation.failed.length > 0) process.exitCode = 1;
  });
}

function assertRoute({ smtp, imap }: Servers, { route }: Options): void {
  const needed = { folder: !imap && 'IMAP', mail: !smtp && 'SMTP', any: !imap && !smtp && 'IMAP or SMTP' }[
    route ?? 'any'
  ];
  if (needed)
    throw new MailmarksError('usage', `Bookmarks need an ${needed} server to go that way, and this account has none.`);
}

async function chooseRoute(name: string, { route, yes }: Options): Promise<string> {
  const { smtp, imap } = findAccount(name, loadSettings());
  const isOpen = smtp && imap && !route && !yes && canPrompt();
  const inFolder = isOpen
    ? await askYesNo(`${ROUTES.folder} (No sends them as mail to your inbox.)`, '--route')
    : (route ?? (imap ? 'folder' : 'mail')) === 'folder';
  return inFolder ? `${name}/${LIBRARY_FOLDER}` : name;
}
