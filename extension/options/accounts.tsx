import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AccountView } from '../../native-host/protocol/results.ts';
import { named, SECRETS_IN_FILE } from '../../native-host/protocol/wording.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { AccountForm } from './account-form.tsx';
import type { SectionProps } from './overview.ts';

export function Accounts({ settings, status, reload }: SectionProps): VNode {
  const [editing, setEditing] = useState<{ account?: AccountView }>();
  const removal = useAction();
  const close = (): void => setEditing(undefined);

  function remove({ name }: AccountView): void {
    if (confirm(`Remove the account ${named(name)} and its password? Its mail stays where it is.`))
      removal.run(() => host('account.remove', { name }).then(reload));
  }

  if (editing) {
    return (
      <Card title={editing.account ? 'Change account' : 'Add an account'}>
        <AccountForm
          {...editing}
          purpose={editing.account || settings.bookmarks.to ? undefined : 'bookmarks'}
          onCancel={close}
          onSaved={() => reload().then(close)}
        />
      </Card>
    );
  }
  return (
    <Card title="Accounts">
      {status.problems.map((problem) => (
        <ProblemNote key={problem.message} problem={problem} />
      ))}
      {settings.accounts.length === 0 && <p class="muted">There are no accounts yet.</p>}
      <ul class="list">
        {settings.accounts.map((account) => (
          <li key={account.name} class="row account">
            <div class="grow">
              <h3>{account.name}</h3>
              <small>
                {(['smtp', 'imap', 'pop3'] as const)
                  .flatMap((protocol) =>
                    account[protocol] ? `${protocol.toUpperCase()} ${account[protocol].host}` : [],
                  )
                  .join(' · ')}
              </small>
            </div>
            <Button onClick={() => setEditing({ account })}>{account.oauth ? 'Sign in again' : 'Change'}</Button>
            <Button onClick={() => remove(account)}>Remove</Button>
          </li>
        ))}
      </ul>
      {settings.accounts.some(({ secretIn }) => secretIn === 'file') && <p class="note">{SECRETS_IN_FILE}</p>}
      <ProblemNote problem={removal.problem} />
      <Button primary onClick={() => setEditing({})}>
        Add an account
      </Button>
    </Card>
  );
}
