import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { traitsOf } from '../../native-host/protocol/errors.ts';
import { describeCounts, headlineOf } from '../../native-host/protocol/proof-wording.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { MailboxReport, Verification } from '../../native-host/protocol/results.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import { Button, Card, Check, Notices, ProblemNote } from '../ui/controls.tsx';
import { host } from '../ui/host.ts';
import { JobProgress, Outcome, Stopped, useJob } from '../ui/job.tsx';
import type { SectionProps } from './overview.ts';

export function MailboxCheck({ reload }: SectionProps): VNode {
  const job = useJob<Verification>(reload);
  const [discarded, setDiscarded] = useState(false);
  const [contents, setContents] = useState(false);
  const [asked, setAsked] = useState<Params<'verify'>>({});
  const { result } = job;
  const reports = result?.mailboxes ?? [];
  const repairable = reports
    .flatMap(({ origins }) => origins)
    .reduce((sum, { from, count }) => sum + (from ? count : 0), 0);

  function start(request: Params<'verify'>): void {
    setAsked(request);
    job.start((options) => host('verify', request, options));
  }

  return (
    <>
      <Card title="Check my mailbox">
        <p class="muted">
          Compares what Mailmarks delivered with what your mailbox holds now. Checking changes nothing.
        </p>
        <JobProgress label={asked.repair ? 'Sending again' : 'Checking'} job={job} />
        {result && asked.repair && (
          <Outcome
            summary={{ ...result, alreadyDelivered: 0, notices: [], stopped: undefined }}
            verb="Sent"
            noun="message"
          />
        )}
        {result && <Verdict result={result} onApprove={() => start({ ...asked, approved: true })} />}
        {!job.busy && (
          <>
            <Check checked={discarded} onValue={setDiscarded}>
              Count what is only in the trash or junk as missing
            </Check>
            <Check checked={contents} onValue={setContents}>
              Download every message and compare its content, which can take long
            </Check>
            <div class="row">
              {repairable > 0 && (
                <Button
                  primary
                  onClick={() => start({ discarded: asked.discarded, contents: asked.contents, repair: true })}
                >
                  Send {counted(repairable, 'message')} again
                </Button>
              )}
              <Button primary={repairable === 0} onClick={() => start({ discarded, contents })}>
                {result ? 'Check again' : 'Check my mailbox'}
              </Button>
            </div>
          </>
        )}
      </Card>
      {reports
        .filter((report) => !isCancelled(report))
        .map((report) => (
          <Report key={report.mailbox} report={report} />
        ))}
    </>
  );
}

const isCancelled = ({ problem }: MailboxReport): boolean => Boolean(problem && traitsOf(problem).isAskedFor);

function Verdict({ result, onApprove }: { result: Verification; onApprove(): void }): VNode {
  const { mailboxes, missing, notices, stopped } = result;
  const isShownBelow = mailboxes.some(({ problem }) => problem?.message === stopped?.message);
  return (
    <>
      <p role="status">
        <strong>{mailboxes.some(isCancelled) ? 'The check was cancelled.' : headlineOf(result)}</strong>{' '}
        {missing > 0 && 'Mail that you deleted yourself counts as missing too.'}
      </p>
      <Notices notices={notices} />
      {!isShownBelow && <Stopped problem={stopped} onApprove={onApprove} />}
    </>
  );
}

function Report({ report }: { report: MailboxReport }): VNode {
  // A host of 0.2 says nothing of damage.
  const {
    mailbox,
    problem,
    present,
    missing,
    damaged = 0,
    damagedCopies = [],
    discarded,
    unknown,
    folders,
    origins,
    compared,
  } = report;
  return (
    <Card title={mailbox}>
      <ProblemNote problem={problem} />
      {!problem && present + missing + damaged + discarded > 0 && <p>{describeCounts(report)}.</p>}
      {compared && <p class="muted">{compared}</p>}
      {unknown > 0 && (
        <p>
          {counted(unknown, 'message')} went over SMTP. To look for them, <a href="#accounts">add this account</a> with
          its IMAP server.
        </p>
      )}
      {damaged > 0 && (
        <>
          <h3>Damaged</h3>
          <ul class="list">
            {damagedCopies.map((label) => (
              <li key={label}>{label}</li>
            ))}
            {damaged > damagedCopies.length && (
              <li class="muted">and {grouped(damaged - damagedCopies.length)} more</li>
            )}
          </ul>
        </>
      )}
      <Counts title="Missing from" rows={folders.map(({ folder, missing: count }) => [folder, count])} />
      <Counts
        title="Can be sent again from"
        rows={origins.flatMap(({ from, count }) => (from ? [[from, count]] : []))}
      />
      {origins.map(
        ({ from, count }) =>
          !from && (
            <p key="none" class="note">
              No copy of {counted(count, 'message')} is known on this computer. Mail that came from files can be{' '}
              <a href="#upload">uploaded again</a>.
            </p>
          ),
      )}
    </Card>
  );
}

function Counts({ title, rows }: { title: string; rows: [name: string, count: number][] }): VNode | null {
  if (rows.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <ul class="list">
        {rows.map(([name, count]) => (
          <li key={name} class="row">
            <span class="grow">{name}</span>
            <small>{counted(count, 'message')}</small>
          </li>
        ))}
      </ul>
    </>
  );
}
