import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import {
  assertAtGmail,
  GMAIL_GUIDE,
  GMAIL_WAYS,
  type GmailWay,
  gmailDestination,
  isReadyFor,
} from '../../native-host/protocol/gmail-guide.ts';
import { GMAIL_API_PAGE } from '../../native-host/protocol/oauth.ts';
import type { AccountView, Discovery } from '../../native-host/protocol/results.ts';
import { counted, describeRules, named } from '../../native-host/protocol/wording.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { AccountForm } from './account-form.tsx';
import { Step } from './checklist.tsx';
import type { SectionProps } from './overview.ts';
import { Outside } from './sign-in-fields.tsx';
import { SourceAccount, SourceRules } from './source-form.tsx';

export function GmailGuide({ status, settings: { accounts, collecting }, reload }: SectionProps): VNode {
  const [way, setWay] = useState<GmailWay>();
  const [gmailName, setGmailName] = useState<string>();
  const [from, setFrom] = useState<string>();
  const [added, setAdded] = useState<string[]>([]);
  const [isAdding, setAdding] = useState(true);
  const schedules = useLoaded(() => host('schedule.list', {}));
  const scheduling = useAction();

  const gmail = accounts.find(({ name }) => name === gmailName);
  const to = way && gmail && gmailDestination(way, gmail);
  const sources = status.sources.filter(({ name }) => added.includes(name));
  const isDone = sources.length > 0 && !isAdding;
  const [schedule] = schedules.value ?? [];
  const others = accounts.filter(
    ({ name }) => name !== gmailName && !status.sources.some((each) => each.from === name),
  );

  function finishSource(name: string): void {
    setAdded([...added, name]);
    setFrom(undefined);
    setAdding(false);
  }

  function addSchedule(): Promise<void> {
    const everyMinutes = Math.min(60, ...sources.map((source) => source.everyMinutes));
    return host('schedule.add', { everyMinutes }).then(schedules.reload);
  }

  return (
    <Card title={GMAIL_GUIDE.title}>
      <p class="muted">In place of Gmail’s “Check mail from other accounts”, this computer fetches your mail.</p>
      <ol class="steps">
        <Step number={1} title={way ? GMAIL_WAYS[way] : 'Choose a way in'} done={Boolean(way)}>
          {!way && (
            <>
              <p>{GMAIL_GUIDE.choice}</p>
              <div class="row">
                {(Object.keys(GMAIL_WAYS) as GmailWay[]).map((each) => (
                  <Button key={each} onClick={() => setWay(each)}>
                    {GMAIL_WAYS[each]}
                  </Button>
                ))}
              </div>
            </>
          )}
        </Step>
        <Step number={2} title={gmail ? `Mail goes to ${gmail.address}` : 'Add your Gmail account'} done={Boolean(to)}>
          {way && !gmail && (
            <GmailAccount
              way={way}
              accounts={accounts}
              onChosen={(name) => reload().then(() => setGmailName(name))}
              onCancel={() => setWay(undefined)}
            />
          )}
          {gmail && way === 'api' && sources.length === 0 && (
            <p>
              Before you go on, <Outside href={GMAIL_API_PAGE}>{GMAIL_GUIDE.switchOnApi}</Outside>.
            </p>
          )}
        </Step>
        <Step number={3} title={from ? `Collect from ${from}` : 'Add your other account'} done={isDone}>
          {sources.map((source) => (
            <div key={source.name}>
              <p>{source.name}</p>
              <p class="muted">{describeRules(source)}</p>
            </div>
          ))}
          {to && !isDone && !from && (
            <SourceAccount
              accounts={others}
              onChosen={(name) => reload().then(() => setFrom(name))}
              onCancel={() => (sources.length > 0 ? setAdding(false) : setGmailName(undefined))}
            />
          )}
          {to && from && (
            <SourceRules
              {...{ accounts, reload, from, to }}
              startHint={GMAIL_GUIDE.today}
              onSaved={finishSource}
              onCancel={() => setFrom(undefined)}
            />
          )}
          {isDone && <Button onClick={() => setAdding(true)}>Add another account</Button>}
        </Step>
        <Step number={4} title="Keep it running" done={isDone && Boolean(schedule)}>
          {isDone && (
            <>
              <p role="status">
                {schedule
                  ? `While it is on, this computer looks for mail every ${counted(schedule.everyMinutes, 'minute')}, even with no browser open.`
                  : 'For now, mail is collected only while this browser is open.'}{' '}
                {collecting.failureNotices && GMAIL_GUIDE.notices}
              </p>
              {!schedule && (
                <Button primary disabled={scheduling.busy} onClick={() => scheduling.run(addSchedule)}>
                  Collect with no browser open too
                </Button>
              )}
              <ProblemNote problem={scheduling.problem} />
              <p class="muted">
                {GMAIL_GUIDE.handOver} See how it is going under <a href="#collect">Collect mail</a>.
              </p>
            </>
          )}
        </Step>
      </ol>
    </Card>
  );
}

interface GmailAccountProps {
  way: GmailWay;
  accounts: AccountView[];
  onChosen(name: string): unknown;
  onCancel(): void;
}

function GmailAccount({ way, accounts, onChosen, onCancel }: GmailAccountProps): VNode {
  const ready = accounts.filter((account) => isReadyFor(way, account));
  function adapt(found: Discovery): Discovery {
    assertAtGmail(found.draft);
    return { ...found, offersOauth: undefined, draft: { ...found.draft, oauth: way === 'api' ? 'google' : undefined } };
  }
  return (
    <>
      {ready.map(({ name }) => (
        <Button key={name} onClick={() => onChosen(name)}>
          Use {named(name)}
        </Button>
      ))}
      <AccountForm adapt={adapt} onSaved={onChosen} onCancel={onCancel} />
    </>
  );
}
