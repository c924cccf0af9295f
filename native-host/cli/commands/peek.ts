import type { Command } from 'commander';
import { peek } from '../../jobs/mail/peek.ts';
import { counted, size } from '../../protocol/wording.ts';
import { command, wholeNumber } from '../command.ts';
import { type Line, print, warn } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

export function define(program: Command): void {
  connecting(
    command(
      program,
      'peek <mailbox>',
      'look at waiting mail without taking it',
      'peek pop3s://me@pop.example.net --lines 3',
    ),
  )
    .option('--lines <n>', 'also show the first lines of each', wholeNumber)
    .option('--newest <n>', 'describe only the newest so many', wholeNumber)
    .action(async (mailbox: string, options: Connecting & { lines?: number; newest?: number }) => {
      const result = await withRun(options, (run) => peek(mailbox, options, run));
      const { count, bytes, messages } = result;
      for (const notice of result.notices ?? []) warn(notice);
      print(options, result, () => [
        ...messages.flatMap((message): Line[] => [
          [`${size(message.size).padStart(9)}  `, ['bold', message.subject || '(no subject)'], `  ${message.from}`],
          ...message.lines.map((line): Line => [['dim', `${' '.repeat(11)}${line}`]]),
        ]),
        `${counted(count, 'message')}${messages.length === count ? `, ${size(bytes)}` : ''}. Nothing was taken.`,
      ]);
    });
}
