import type { Command } from 'commander';
import { type VerifyRequest, verify } from '../../jobs/mail/verify.ts';
import { describeCounts } from '../../protocol/proof-wording.ts';
import type { MailboxReport, Verification } from '../../protocol/results.ts';
import { grouped } from '../../protocol/wording.ts';
import { command } from '../command.ts';
import type { Line } from '../output.ts';
import { countsLine, finish, type Sending, sending, withRun } from '../running.ts';

const DELETED_COUNTS = 'Mail that you deleted counts as missing too. To send it all again, add --repair.';

export function define(program: Command): void {
  const description = 'check the mailbox: does it still hold all that was delivered, and whole?';
  sending(command(program, 'verify [mailbox]', description, 'verify', 'verify me@example.net/Old --repair'))
    .option('--repair', 'send again what is missing or damaged')
    .option('--contents', 'download every copy and compare its content, and not only its size')
    .option('--discarded', 'count what is only in the trash or junk as missing')
    .option('--look-alikes', 'likewise what is there only from another program, going by its headers')
    .action(async (mailbox: string | undefined, options: Sending & VerifyRequest) => {
      const repair = options.repair && !options.dryRun;
      const result = await withRun(options, (run) => verify({ ...options, mailbox, repair }, run));
      if (result.missing + result.damaged > 0) process.exitCode = 1;
      finish(options, result, () => describe(result, repair));
    });
}

function reportLines(report: MailboxReport): Line[] {
  const { mailbox, problem, folders, origins, unknown, unchecked, damaged, damagedCopies, compared } = report;
  const parts = [
    describeCounts(report),
    unchecked > 0 && `${grouped(unchecked)} of the present could not be checked`,
    unknown > 0 && `${grouped(unknown)} not checked, since the account has no IMAP server to look in`,
  ];
  const more = damaged - damagedCopies.length;
  return [
    [['bold', mailbox], `  ${problem ? `Not checked. ${problem.message}` : `${parts.filter(Boolean).join(', ')}.`}`],
    ...(compared ? [`  ${compared}`] : []),
    ...damagedCopies.map((label) => `  Damaged: ${label}`),
    ...(more > 0 ? [`  ${grouped(more)} more are damaged.`] : []),
    ...folders.map(({ folder, missing: count }) => `  ${grouped(count)} missing from ${folder}`),
    ...origins.map(({ from, count }) =>
      from
        ? `  ${grouped(count)} can be sent again from ${from}`
        : `  No copy of ${grouped(count)} is known here. If they came from files, run \`mailmarks upload\` again.`,
    ),
  ];
}

function describe(result: Verification, wasRepair?: boolean): Line[] {
  const canRepair = result.mailboxes.some(({ origins }) => origins.some(({ from }) => from));
  return [
    ...(wasRepair ? [countsLine({ ...result, alreadyDelivered: 0 }, 'sent again')] : []),
    ...(result.mailboxes.length > 0 ? result.mailboxes.flatMap(reportLines) : ['Nothing has been delivered yet.']),
    ...(canRepair && !wasRepair
      ? [result.missing > 0 ? DELETED_COUNTS : 'To replace what is damaged, add --repair.']
      : []),
  ];
}
