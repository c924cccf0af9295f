import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { MailmarksError } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { describeIssue, STYLES, tag } from '../protocol/settings.ts';
import { grouped } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Output, wholeNumber } from './command.ts';
import { failWith, type Line, print, printProblem, tell, warn } from './output.ts';
import { progressBar } from './progress.ts';
import { askSecret, canPrompt } from './prompts.ts';

export interface Connecting extends Output {
  caFile?: string;
  trace?: boolean;
}

export interface Sending extends Connecting {
  dryRun?: boolean;
  perMinute?: number;
  perDay?: number;
  megabytesPerDay?: number;
  yes?: boolean;
}

export function connecting(command: Command): Command {
  return command
    .option('--ca-file <file>', 'also trust this certificate authority (PEM)', (file) => resolve(file))
    .option('--trace', 'show the conversation with the server, without secrets');
}

export function sending(command: Command): Command {
  return connecting(command)
    .option('--dry-run', 'say what would go, and send nothing')
    .option('--per-minute <n>', 'at most this many messages a minute (0: no limit)', wholeNumber)
    .option('--per-day <n>', 'at most this many messages a day (0: no limit)', wholeNumber)
    .option('--megabytes-per-day <n>', 'at most this much a day (0: no limit)', wholeNumber)
    .option('-y, --yes', 'go ahead where Mailmarks would otherwise ask');
}

/** The options of commands that deliver other people's mail. */
export function forwarding(command: Command): Command {
  const style = new Option('--style <style>', 'over SMTP, how to send it (default: what the provider accepts)');
  return command
    .option('--tag <text>', 'put this before each subject, exactly as typed', parseTag)
    .addOption(style.choices(STYLES));
}

function parseTag(text: string): string {
  const parsed = tag.safeParse(text);
  if (!parsed.success) throw new InvalidArgumentError(`${describeIssue(parsed.error)}.`);
  return parsed.data;
}

/** Runs a job with a progress bar. The first Ctrl-C stops it cleanly; a second one ends the process. */
export async function withRun<T>(options: Sending, job: (run: Run) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const cancel = (): void => controller.abort(new MailmarksError('cancelled', 'Cancelled.'));
  const interrupt = (): void => controller.abort(new MailmarksError('interrupted', 'Stopped.'));
  process.once('SIGINT', cancel).once('SIGTERM', interrupt);
  const bar = progressBar();
  const { perMinute, perDay, megabytesPerDay } = options;
  try {
    return await job({
      signal: controller.signal,
      report: bar.update,
      limits: { perMinute, perDay, megabytesPerDay },
      approved: options.yes,
      caFile: options.caFile,
      trace: options.trace ? tell : undefined,
      askPassword: canPrompt() ? passwordAsker() : undefined,
    });
  } finally {
    bar.clear();
    process.off('SIGINT', cancel).off('SIGTERM', interrupt);
  }
}

/** Asks once per login, and for one at a time. */
function passwordAsker(): (login: string) => Promise<string> {
  const answers = new Map<string, Promise<string>>();
  return (login) => {
    const answer =
      answers.get(login) ??
      Promise.all(answers.values()).then(() => askSecret(`Password for ${login}`, 'the password in the environment'));
    answers.set(login, answer);
    return answer;
  };
}

export function countsLine(summary: Summary, verb: string, dryRun = false): string {
  const { delivered, alreadyDelivered, skipped, failed, waiting } = summary;
  const counts = { 'already there': alreadyDelivered, skipped, 'set aside': failed, waiting: dryRun ? 0 : waiting };
  const others = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${grouped(count)} ${name}`);
  return `${[dryRun ? `${grouped(waiting)} would be ${verb}` : `${grouped(delivered)} ${verb}`, ...others].join(', ')}.`;
}

/** Prints how a run ended, and sets the exit code to match. */
export function finish(options: Sending, summary: Summary, lines: () => Line[], result: unknown = summary): void {
  for (const notice of summary.notices) warn(notice);
  for (const { label, reason } of summary.refusals) tell([['red', `Set aside: ${label}`], `  ${reason}`]);
  if (summary.failed > 0)
    tell('`mailmarks retry` sends these again; `mailmarks set-aside` lists, saves or dismisses them.');
  print(options, result, lines);
  if (summary.failed > 0) process.exitCode = 1;
  if (summary.stopped) {
    printProblem(summary.stopped);
    failWith(summary.stopped);
  }
}
