import { type Command, Option } from 'commander';
import { savedAccount } from '../accounts/mailbox.ts';
import { sourceMailbox } from '../collecting/route.ts';
import { listAccounts } from '../jobs/setup/accounts.ts';
import type { Schedule } from '../jobs/setup/schedule.ts';
import { MailmarksError, toProblem } from '../protocol/errors.ts';
import {
  assertAtGmail,
  GMAIL_GUIDE,
  GMAIL_WAYS,
  type GmailWay,
  gmailDestination,
  isReadyFor,
} from '../protocol/gmail-guide.ts';
import { GMAIL_API_PAGE } from '../protocol/oauth.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import { COLLECT_JUNK, counted, describeRules, named, START_TODAY } from '../protocol/wording.ts';
import { loadSettings } from '../store/core/settings.ts';
import { type SourceFlags, startOption, withFlags } from './collecting.ts';
import { type AccountOptions, createAccount } from './new-account.ts';
import { describeProblem, print, tell, warn } from './output.ts';
import { askOne, askText, askYesNo, canPrompt } from './prompts.ts';
import { withRun } from './running.ts';

export interface GuideOptions extends AccountOptions, Pick<SourceFlags, 'junk' | 'since'> {
  gmail?: GmailWay | true;
  from?: string;
  schedule?: boolean;
}

const WAYS = Object.keys(GMAIL_WAYS) as GmailWay[];

export function guideOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--gmail [way]', 'instead: bring my other accounts into Gmail').choices(WAYS).conflicts('route'),
    )
    .option('--from <account>', 'with --gmail: the other address, or its MAILBOX')
    .option('--junk', 'with --gmail: also collect its junk')
    .addOption(startOption())
    .option('--schedule', 'with --gmail: collect even with no browser open');
}

export function assertNoGuideOptions({ from, junk, since, schedule }: GuideOptions): void {
  if (from ?? junk ?? since ?? schedule)
    throw new MailmarksError('usage', '--from, --junk, --since and --schedule go with --gmail.');
}

/** What is not asked, for --yes or for want of a terminal, is not done. */
const offer = async (question: string, { yes }: GuideOptions, initially: boolean): Promise<boolean> =>
  !yes && canPrompt() && askYesNo(`${question}?`, '--yes', initially);

async function chooseWay({ gmail }: GuideOptions): Promise<GmailWay> {
  if (typeof gmail === 'string') return gmail;
  tell(GMAIL_GUIDE.choice);
  return askOne('Which way?', '--gmail password or --gmail api', GMAIL_WAYS);
}

/** Returns the MAILBOX. An account that is ready is used as it is. */
async function setUpGmail(way: GmailWay, options: GuideOptions): Promise<string> {
  const ready = listAccounts().filter((account) => isReadyFor(way, account));
  const address = options.address ?? (await askText('Your Gmail address', '--address', ready[0]?.address));
  const oauth = way === 'api' ? 'google' : undefined;
  const { name } =
    ready.find((account) => account.address === address) ??
    (await createAccount(address, { ...options, oauth }, (draft) => options.imap ?? assertAtGmail(draft)));
  if (oauth) tell(`If you have not yet, ${GMAIL_GUIDE.switchOnApi}: ${GMAIL_API_PAGE}`);
  return gmailDestination(way, { name, address });
}

async function addOther(to: string, options: GuideOptions): Promise<SourceSettings & { name: string }> {
  const { addSource, findSource, savedSources } = await import('../jobs/mail/sources.ts');
  const { caFile, trace, yes } = options;
  const from = options.from ?? (await askText('The address of your other account', '--from'));
  if (!from.includes(':') && !savedAccount(from, loadSettings()))
    await createAccount(from, { caFile, trace, yes, smtp: 'none', isSource: true });
  const hasFolders = sourceMailbox(from).protocol === 'imap';
  // A source that is saved already keeps its name and its other settings.
  const [known, saved] = savedSources().find(([, each]) => each.from === from) ?? [];
  const junk = options.junk ?? saved?.junk ?? (hasFolders && (await offer(COLLECT_JUNK, options, false)));
  if (!options.since && !yes && canPrompt()) tell(GMAIL_GUIDE.today);
  const since = options.since ?? ((await offer(START_TODAY, options, false)) ? 'today' : undefined);
  const source = withFlags(saved ?? { from }, { to, junk, since, caFile });
  const { name } = await withRun(options, (run) => addSource({ name: known, source }, run));
  return { name, ...findSource(name)[1] };
}

/** A computer with no scheduler still has its sources saved, and is told what to do instead. */
async function keepRunning(everyMinutes: number, options: GuideOptions): Promise<Schedule | undefined> {
  const { addSchedule, listSchedules } = await import('../jobs/setup/schedule.ts');
  const [existing] = listSchedules();
  if (existing || !(options.schedule ?? (await offer('Collect even with no browser open', options, true))))
    return existing;
  try {
    return addSchedule(everyMinutes);
  } catch (error) {
    warn(describeProblem(toProblem(error)));
    process.exitCode = 1;
    return undefined;
  }
}

export async function guideIntoGmail(options: GuideOptions): Promise<void> {
  tell([['bold', GMAIL_GUIDE.title]]);
  if (!options.from && !canPrompt()) throw new MailmarksError('usage', 'This is not a terminal, so give --from.');
  const to = await setUpGmail(await chooseWay(options), options);
  const sources = [await addOther(to, options)];
  while (!options.from && (await offer('Add another account', options, false)))
    sources.push(await addOther(to, options));
  const schedule = await keepRunning(Math.min(...sources.map(({ everyMinutes }) => everyMinutes)), options);
  print(options, { to, sources, schedule: schedule ?? null }, () => [
    ...sources.map(
      (source) => `The source ${named(source.name)} works, and its mail goes to ${named(to)}. ${describeRules(source)}`,
    ),
    schedule
      ? `Every ${counted(schedule.everyMinutes, 'minute')}, ${schedule.scheduler} collects. To begin now, run \`mailmarks collect\`.`
      : 'To collect, run `mailmarks collect`; to keep it running, `mailmarks schedule add` or `mailmarks collect --watch`.',
    ...(loadSettings().collecting.failureNotices ? [GMAIL_GUIDE.notices] : []),
    GMAIL_GUIDE.handOver,
  ]);
}
