import { type Command, Option } from 'commander';
import { listHeld, pull, reviewHeld } from '../../jobs/bookmarks/pull.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import { counted, grouped } from '../../protocol/wording.ts';
import { librarySize } from '../../store/library.ts';
import { command } from '../command.ts';
import { type Line, print, tell } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

interface Options extends Connecting {
  adopt?: boolean;
  ignore?: boolean;
  only?: string;
}

export function define(program: Command): void {
  const examples = ['pull', 'pull imaps://me@mail.example.net/Bookmarks', 'pull --adopt --only 3,4'];
  connecting(command(program, 'pull [mailbox]', 'bring the library back from the mailbox', ...examples))
    .option('--adopt', 'trust the messages that are held')
    .addOption(new Option('--ignore', 'stop listing the messages that are held').conflicts('adopt'))
    .option('--only <numbers>', 'of the held messages, only these')
    .action(async (mailbox: string | undefined, options: Options) => {
      const chosen = choose(options.only);
      const summary = await withRun(options, (run) => pull(mailbox, run));
      const adopted = options.adopt ? reviewHeld('adopt', chosen) : 0;
      if (options.ignore) reviewHeld('ignore', chosen);
      const heldMessages = listHeld();
      const result = { ...summary, adopted, held: heldMessages.length, heldMessages, entries: librarySize() };
      for (const notice of summary.notices) tell([['yellow', notice]]);
      print(options, result, () => [
        ...heldMessages.map(heldLine),
        `Pulled ${counted(result.pulled + adopted, 'message')}. The library has ${counted(result.entries, 'bookmark')}.`,
        ...(result.held > 0
          ? [
              `Held, because anyone could have sent them: the ${grouped(result.held)} above. If they are yours, add --adopt.`,
            ]
          : []),
      ]);
    });
}

/** Once the user has been shown a list, their word covers that list and nothing that has come since. */
function choose(only?: string): number[] | undefined {
  const shown = listHeld().map(({ number }) => number);
  const named = only?.split(',').map(Number);
  if (named?.some((number) => !shown.includes(number)))
    throw new MailmarksError('usage', `Not all of ${only} are held messages.`, {
      advice: '`mailmarks pull` lists them.',
    });
  return named ?? (shown.length > 0 ? shown : undefined);
}

function heldLine({ number, title, url, from, isKnown }: Replies['library.held'][number]): Line {
  return [
    `${String(number).padStart(6)}  ${title}  ${url}`,
    ['dim', `  from ${from}`],
    ['yellow', isKnown ? '  changes an entry' : ''],
  ];
}
