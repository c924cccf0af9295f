import { resolve } from 'node:path';
import type { Command } from 'commander';
import { dismissSetAside, listRefusals, saveSetAside } from '../../jobs/mail/set-aside.ts';
import { counted } from '../../protocol/wording.ts';
import { command, type Output } from '../command.ts';
import { print } from '../output.ts';

export function define(program: Command): void {
  const aside = program.command('set-aside').description('list, save or dismiss the messages that were refused');

  command(aside, 'list', 'list them, with the reasons', 'set-aside list').action((options: Output) => {
    const { first } = listRefusals(Number.MAX_SAFE_INTEGER);
    print(options, first, () => first.map(({ label, reason }) => [`${label}  `, ['dim', reason]]));
  });

  command(aside, 'save <dir>', 'save the mail among them as .eml files', 'set-aside save refused').action(
    (folder: string, options: Output) => {
      const result = saveSetAside(resolve(folder));
      print(options, result, () => [`Saved ${counted(result.saved, 'message')} in ${result.folder}`]);
    },
  );

  command(aside, 'dismiss', 'stop listing and retrying them', 'set-aside dismiss').action((options: Output) => {
    const result = dismissSetAside();
    print(options, result, () => [`Dismissed ${counted(result.dismissed, 'message')}. Nothing was deleted.`]);
  });
}
