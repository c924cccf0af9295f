import type { Command } from 'commander';
import { readStatus } from '../../jobs/setup/status.ts';
import type { Status } from '../../protocol/results.ts';
import { grouped, moment } from '../../protocol/wording.ts';
import { backupLines } from '../backing-up.ts';
import { sourceLines } from '../collecting.ts';
import { command, type Output } from '../command.ts';
import { describeProblem, type Line, print } from '../output.ts';

export function define(program: Command): void {
  command(program, 'status', 'show what was sent, what waits and what was set aside', 'status').action(
    (options: Output) => {
      const status = readStatus();
      print(options, status, () => describe(status));
    },
  );
}

function section(title: string, lines: (Line | false | undefined)[]): Line[] {
  const shown = lines.flatMap((line): Line[] => (line ? [['  ', ...(typeof line === 'string' ? [line] : line)]] : []));
  return shown.length > 0 ? [[['bold', title]], ...shown] : [];
}

function describe(status: Status): Line[] {
  const { bookmarks, library, uploads, sources, backups, refused, refusedCount, problems, activity } = status;
  return [
    ...section('Bookmarks', [
      bookmarks.to ? `They go to ${bookmarks.to}` : 'No mailbox is set for them. Run `mailmarks setup`.',
      `${grouped(bookmarks.delivered)} sent, ${grouped(bookmarks.waiting)} waiting`,
      `${grouped(library.entries)} in the library${library.held > 0 ? `; \`mailmarks pull\` lists ${grouped(library.held)} held` : ''}`,
      bookmarks.lost && [['red', bookmarks.lost]],
      bookmarks.moving && [['yellow', bookmarks.moving]],
      bookmarks.stopped && [['yellow', describeProblem(bookmarks.stopped)]],
    ]),
    ...section('Sources', sources.flatMap(sourceLines)),
    ...section('Backups', backups.flatMap(backupLines)),
    ...section(
      'Unfinished uploads; `mailmarks retry` carries on',
      uploads.map(({ paths, to, stopped }) => [`${paths.join(', ')} to ${to}  `, ['yellow', stopped?.message ?? '']]),
    ),
    ...section(
      'Needs you',
      problems.map((problem) => [['red', describeProblem(problem)]]),
    ),
    ...section(
      `Set aside (${grouped(refusedCount)}); \`mailmarks retry\` sends them again`,
      refused.map(({ label, reason }) => [`${label}  `, ['dim', reason]]),
    ),
    ...section(
      'Recent activity',
      activity.slice(0, 5).map(({ at, text }) => [['dim', moment(at)], `  ${text}`]),
    ),
  ];
}
