import type { Command } from 'commander';
import { type Installation, install } from '../../jobs/setup/install.ts';
import { renewSchedules } from '../../jobs/setup/schedule.ts';
import { describeFailure } from '../../platform/registration.ts';
import { command, type Output } from '../command.ts';
import { type Line, print } from '../output.ts';

export function define(program: Command): void {
  command(program, 'install', 'let the browser extension start Mailmarks', 'install')
    .option('--user-data-dir <dir>', 'register only with the Chromium that uses this folder')
    .action((options: Output & { userDataDir?: string }) => {
      const installation = install(options.userDataDir);
      renewSchedules();
      print(options, installation, () => describeInstallation(installation));
      if (installation.failed.length > 0) process.exitCode = 1;
    });
}

export function describeInstallation({ registered, failed, extension }: Installation): Line[] {
  return [
    `Registered with ${[...new Set(registered.map(({ browser }) => browser))].join(', ')}.`,
    ...failed.map(describeFailure),
    '',
    'Now add the extension, if you have not yet:',
    '  Chrome, Edge, Brave: open chrome://extensions, turn on Developer mode, press "Load unpacked" and choose',
    `    ${extension.chromium}`,
    '  Firefox: open about:debugging, choose "This Firefox", "Load Temporary Add-on" and the manifest.json in',
    `    ${extension.firefox}`,
  ];
}
