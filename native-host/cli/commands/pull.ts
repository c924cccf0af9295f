import { type Command, Option } from 'commander';
import { pull, reviewHeld } from '../../jobs/pull.ts';
import { counted, grouped } from '../../protocol/wording.ts';
import { librarySize } from '../../store/library.ts';
import { countHeld, heldMessages } from '../../store/pulled.ts';
import { command } from '../command.ts';
import { type Line, print, tell } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

interface Options extends Connecting {
  adopt?: true | string[];
  ignore?: true | string[];
}

export function define(program: Command): void {
  connecting(
    command(
      program,
      'pull [mailbox]',
      'bring the library back from the mailbox',
      'pull',
      'pull imaps://me@mail.example.net/Bookmarks',
    ),
  )
    .option('--adopt [numbers...]', 'trust the messages that are held: all, or those with these numbers')
    .addOption(new Option('--ignore [numbers...]', 'stop listing the messages that are held').conflicts('adopt'))
    .action(async (mailbox: string | undefined, options: Options) => {
      const summary = await withRun(options, (run) => pull(mailbox, run));
      const chosen = options.adopt ?? options.ignore;
      const decided = chosen
        ? reviewHeld(options.adopt ? 'adopt' : 'ignore', chosen === true ? undefined : chosen.map(Number))
        : 0;
      const result = { ...summary, adopted: options.adopt ? decided : 0, held: countHeld(), entries: librarySize() };
      for (const notice of summary.notices) tell([['yellow', notice]]);
      print(options, result, () => [
        `Pulled ${counted(result.pulled + result.adopted, 'message')}. The library has ${counted(result.entries, 'bookmark')}.`,
        ...(result.held > 0 ? describeHeld(result.held) : []),
      ]);
    });
}

function describeHeld(count: number): Line[] {
  return [
    `${grouped(count)} more ${count === 1 ? 'is' : 'are'} held, because anyone could have sent them. If they are yours, add --adopt.`,
    ...heldMessages(20).map(
      ({ number, from, record }): Line => [
        `${String(number).padStart(6)}  ${record.title}  ${record.url}`,
        ['dim', `  from ${from}`],
      ],
    ),
  ];
}
