import type { Command } from 'commander';
import { setSettings } from '../../jobs/config.ts';
import { install } from '../../jobs/install.ts';
import { sendTestMessage } from '../../jobs/test-message.ts';
import { command } from '../command.ts';
import { type AccountOptions, accountOptions, createAccount } from '../new-account.ts';
import { print } from '../output.ts';
import { withRun } from '../running.ts';
import { describeInstallation } from './install.ts';

interface Options extends AccountOptions {
  userDataDir?: string;
}

export function define(program: Command): void {
  accountOptions(
    command(
      program,
      'setup',
      'guided first run: account, test message, browsers',
      'setup',
      'setup --address me@gmail.com',
    ),
  )
    .option('--user-data-dir <dir>', 'register only with the Chromium that uses this folder')
    .action(async (options: Options) => {
      const account = await createAccount(undefined, options);
      await setSettings({ 'bookmarks.to': account.name });
      const { to } = await withRun(options, sendTestMessage);
      const installation = install(options.userDataDir);
      print(options, { account, testMessageTo: to, ...installation }, () => [
        `The account works, and a test message went to ${to}.`,
        ...describeInstallation(installation),
      ]);
    });
}
