import type { ComponentChildren, VNode } from 'preact';
import browser from 'webextension-polyfill';
import { type Problem, traitsOf } from '../../native-host/protocol/errors.ts';
import { GMAIL_GUIDE } from '../../native-host/protocol/gmail-guide.ts';
import { counted, SECRETS_IN_FILE } from '../../native-host/protocol/wording.ts';
import { isFirefox, pageUrl } from '../shared/pages.ts';
import { type SyncState, tellBackground } from '../shared/sync-state.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { type Loaded, useAction, useLoaded, useSession } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { remedyFor } from '../ui/remedy.tsx';
import { SyncView } from '../ui/sync-view.tsx';
import { AccountForm } from './account-form.tsx';
import { InstallHelp } from './install-help.tsx';
import type { Overview } from './overview.ts';

export function Step(props: { number: number; title: string; done: boolean; children?: ComponentChildren }): VNode {
  return (
    <li>
      <span
        class={props.done ? 'step-number done' : 'step-number'}
        role="img"
        aria-label={props.done ? 'Done' : 'To do'}
      >
        {props.done ? '✓' : props.number}
      </span>
      <div class="stack">
        <h3>{props.title}</h3>
        {props.children}
      </div>
    </li>
  );
}

function HostHelp({ problem }: { problem: Problem }): VNode {
  if (!traitsOf(problem).needsInstall) return <ProblemNote problem={problem} />;
  return (
    <>
      <p>{remedyFor(problem).text}</p>
      <InstallHelp isUpdate={problem.code === 'host-too-old'} />
      <p class="muted">This page goes on by itself once that is done.</p>
    </>
  );
}

const HOW_TO_PIN = isFirefox
  ? 'Press the puzzle piece in the toolbar, then the gear beside Mailmarks, and choose “Pin to Toolbar”.'
  : 'Press the puzzle piece in the toolbar, then the pin beside Mailmarks.';

/** A browser that does not tell leaves the step open. */
function PinStep({ number }: { number: number }): VNode {
  const { value } = useLoaded(async () => browser.action.getUserSettings(), { everyMs: 1000 });
  const isPinned = value?.isOnToolbar === true;
  return (
    <Step number={number} title={isPinned ? 'The button is on the toolbar' : 'Pin the toolbar button'} done={isPinned}>
      <p class="muted">
        It saves the page that you are on, searches your library, and shows when something needs you.
        {!isPinned && ` Browsers hide it at first. ${HOW_TO_PIN}`}
      </p>
    </Step>
  );
}

export function Checklist({ value, problem, reload }: Loaded<Overview>): VNode {
  const sync = useSession<SyncState>('sync', { phase: 'idle' });
  const test = useAction();
  const { to, tested = false, delivered = 0, automatic } = value?.status.bookmarks ?? {};
  const synced = delivered > 0;
  const isStale = sync.phase === 'idle' || (sync.phase === 'stopped' && traitsOf(sync.problem).needsSetUp);
  return (
    <Card title={synced ? 'Mailmarks is set up' : 'Get started'}>
      <p class="muted">Each of your bookmarks becomes one message in your own mailbox.</p>
      <ol class="steps">
        <Step
          number={1}
          title={value ? 'Connected to this computer' : 'Connect to this computer'}
          done={Boolean(value)}
        >
          {problem && <HostHelp problem={problem} />}
        </Step>
        <Step number={2} title={to ? `Bookmarks go to ${to}` : 'Add your mail account'} done={Boolean(to)}>
          {value && !to && <AccountForm purpose="bookmarks" onSaved={reload} />}
          {to && value?.settings.accounts.some(({ secretIn }) => secretIn === 'file') && (
            <p class="muted">{SECRETS_IN_FILE}</p>
          )}
        </Step>
        <Step
          number={3}
          title={tested ? 'Test message sent' : synced ? 'Sending works' : 'Test it'}
          done={tested || synced}
        >
          {to && !tested && !synced && (
            <Button primary disabled={test.busy} onClick={() => test.run(() => host('test-message', {}).then(reload))}>
              Send a test message
            </Button>
          )}
          <ProblemNote problem={test.problem} />
        </Step>
        <Step
          number={4}
          title={synced ? `${counted(delivered, 'bookmark')} in your mailbox` : 'Send your bookmarks'}
          done={synced}
        >
          {to && !isStale && <SyncView state={sync} />}
          {to && (isStale || sync.phase === 'done') && (
            <Button primary={tested && !synced} onClick={() => tellBackground('sync').then(reload)}>
              Sync now
            </Button>
          )}
          {to && !synced && sync.phase === 'done' && sync.sent + sync.setAside + sync.tooLong === 0 && (
            <p class="muted">
              Bookmark a page in this browser, or <a href="#import">import bookmarks</a>.
            </p>
          )}
          {synced && (
            <p class="muted">
              {automatic && 'New bookmarks follow by themselves. '}
              Search and restore them in the <a href={pageUrl('library')}>library</a>.
            </p>
          )}
        </Step>
        <PinStep number={5} />
      </ol>
      {value && (
        <p class="muted">
          Here for your mail instead? <a href="#collect">Collect mail</a> or <a href="#upload">move old mail</a>. For
          Gmail there is a guide: <a href="#gmail">{GMAIL_GUIDE.title}</a>.
        </p>
      )}
    </Card>
  );
}
