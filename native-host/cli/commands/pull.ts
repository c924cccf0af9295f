import { type Command, Option } from 'commander';
import { decideHeld, listHeld, pull } from '../../jobs/bookmarks/pull.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import { counted, grouped } from '../../protocol/wording.ts';
import { librarySize } from '../../store/library/library.ts';
import { command } from '../command.ts';
import { type Line, print, warn } from '../output.ts';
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
      const verdict = options.adopt ? 'adopt' : options.ignore && 'ignore';
      const { adopted, ...summary } = await withRun(options, async (run) => {
        const pulled = await pull(mailbox, run);
        const { decided = 0, notices = [] } = verdict ? await decideHeld(verdict, chosen, run) : {};
        return { ...pulled, adopted: options.adopt ? decided : 0, notices: [...pulled.notices, ...notices] };
      });
      const heldMessages = listHeld();
      const result = { ...summary, adopted, held: heldMessages.length, heldMessages, entries: librarySize() };
      for (const notice of summary.notices) warn(notice);
      const links = summary.links > 0 ? ` and ${counted(summary.links, 'mailed link')}` : '';
      print(options, result, () => [
        ...heldMessages.map(heldLine),
        `Pulled ${counted(result.pulled + adopted, 'message')}${links}. The library has ${counted(result.entries, 'bookmark')}.`,
        ...whyHeld(heldMessages),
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

function whyHeld(held: Replies['library.held']): string[] {
  const links = held.filter(({ isLink }) => isLink).length;
  const others = `${grouped(held.length - links)}${links > 0 ? ' with a sender' : ''}`;
  return [
    held.length > links &&
      `Held, because anyone could have sent them: the ${others} above. If they are yours, add --adopt.`,
    links > 0 &&
      `Held: ${counted(links, 'link')} that you mailed yourself earlier. Add --adopt to file under Mobile, or --ignore.`,
  ].filter((line) => line !== false);
}

function heldLine({ number, title, url, from, isKnown, isLink }: Replies['library.held'][number]): Line {
  return [
    `${String(number).padStart(6)}  ${title}  ${url}`,
    ['dim', isLink ? '  mailed link' : `  from ${from}`],
    ['yellow', isKnown ? '  changes an entry' : ''],
  ];
}
