import type { ComponentChildren, VNode } from 'preact';
import type { ErrorCode, Problem } from '../../native-host/protocol/errors.ts';
import { moment } from '../../native-host/protocol/wording.ts';
import { openOptions } from '../shared/pages.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { Advice, Button } from './controls.tsx';

interface Remedy {
  title: string;
  text?(problem: Problem): ComponentChildren;
  action?: VNode;
}

const again = (label: string): VNode => (
  <Button primary onClick={() => tellBackground('sync')}>
    {label}
  </Button>
);
const toAccount = (label: string): VNode => (
  <Button primary onClick={() => openOptions('accounts')}>
    {label}
  </Button>
);
const toChecklist = (label: string): VNode => (
  <Button primary onClick={() => openOptions()}>
    {label}
  </Button>
);
const offline: Remedy = {
  title: 'Offline',
  text: ({ message }) => `${message} Mailmarks tries again by itself.`,
  action: again('Try now'),
};
const login: Remedy = {
  title: 'Login refused',
  text: ({ message }) => `${message} Automatic sync is paused, so that your account is not locked.`,
  action: toAccount('Sign in again'),
};

const REMEDIES: Partial<Record<ErrorCode, Remedy>> = {
  'host-missing': {
    title: 'Mailmarks is not installed on this computer',
    text: () => 'A browser cannot send mail by itself, so a small program does that for it.',
    action: toChecklist('Show how to install it'),
  },
  'host-too-old': {
    title: 'Mailmarks needs an update',
    text: ({ message }) => message,
    action: toChecklist('Show how to update it'),
  },
  'no-destination': {
    title: 'No mail account yet',
    text: () => 'Tell Mailmarks which mailbox your bookmarks should go to.',
    action: toChecklist('Add an account'),
  },
  'login-refused': login,
  'sign-in-again': { ...login, title: 'Sign in again', text: ({ message }) => message },
  'no-password': { ...login, title: 'Password needed', text: ({ message }) => message },
  offline,
  timeout: offline,
  'connection-lost': offline,
  'limit-reached': {
    title: 'Daily limit reached',
    text: ({ message, until }) => `${message} Mailmarks goes on by itself${until ? ` from ${moment(until)}` : ''}.`,
    action: <Button onClick={() => openOptions('settings')}>Change limits</Button>,
  },
  cancelled: { title: 'Cancelled', text: () => 'The rest waits until you carry on.', action: again('Carry on') },
  'needs-approval': {
    title: 'Send anyway?',
    text: ({ message }) => message,
    action: (
      <Button primary onClick={() => tellBackground('approve')}>
        Send anyway
      </Button>
    ),
  },
};

/** What went wrong, and the one thing to do about it. */
export function remedyFor(problem: Problem): { title: string; text: ComponentChildren; action?: VNode } {
  const { title, text, action } = REMEDIES[problem.code] ?? { title: 'Sync stopped', action: again('Try again') };
  return {
    title,
    action,
    text: text?.(problem) ?? (
      <>
        {problem.message} <Advice text={problem.advice} />
      </>
    ),
  };
}
