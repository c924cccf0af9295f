import type { Command } from 'commander';
import { takeNewAddress } from '../../jobs/bookmarks/new-address.ts';
import { command } from '../command.ts';
import { type Connecting, connecting, countsLine, finish, withRun } from '../running.ts';

export function define(program: Command): void {
  const purpose = 'take an entry to the address that its page has moved to';
  connecting(command(program, 'follow <url> [new-url]', purpose, 'follow https://example.org/old')).action(
    async (url: string, to: string | undefined, options: Connecting) => {
      const summary = await withRun(options, (run) => takeNewAddress({ url, to }, run));
      finish(options, summary, () => [
        'The entry has its new address. The old one is in the list of removed entries.',
        ...(summary.delivered < summary.total
          ? [`Messages that tell your other computers: ${countsLine(summary, 'sent')}`]
          : []),
      ]);
    },
  );
}
