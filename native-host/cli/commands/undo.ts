import type { Command } from 'commander';
import { undoChange } from '../../jobs/bookmarks/edit.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { command } from '../command.ts';
import { finishChange } from '../editing.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

export function define(program: Command): void {
  connecting(
    command(
      program,
      'undo [change]',
      'take back an edit, a renamed tag, a removal or a merge (default: the last on this computer)',
      'undo',
    ),
  ).action(async (change: string | undefined, options: Connecting) => {
    const summary = await withRun(options, async (run) => undoChange(change, run, await catchUp(run)));
    finishChange(options, summary, 'Took back the change to');
  });
}
