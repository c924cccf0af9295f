import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { LIBRARY_FOLDER } from '../../native-host/protocol/bookmark.ts';
import type { AccountView, Discovery } from '../../native-host/protocol/results.ts';
import type { AccountDraft } from '../../native-host/protocol/settings.ts';
import { ROUTES } from '../../native-host/protocol/wording.ts';
import { Button, Choice, Field, Form, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { ServerFields } from './server-fields.tsx';

interface Props {
  /** The account to change. */
  account?: AccountView;
  /** Bookmarks are to go to this account, or mail is to be collected from it. */
  purpose?: 'bookmarks' | 'source';
  onSaved(name: string): unknown;
  onCancel?(): void;
}

/** Asks for the address first, and hides what can be worked out from it. */
export function AccountForm(props: Props): VNode {
  const [address, setAddress] = useState('');
  const [found, setFound] = useState<Discovery | undefined>(
    props.account && { draft: props.account, foundBy: 'preset' },
  );
  const lookUp = useAction();
  if (found)
    return <SignIn {...props} found={found} onCancel={props.account ? props.onCancel : () => setFound(undefined)} />;
  return (
    <Form onSubmit={() => lookUp.run(() => host('account.discover', { address }).then(setFound))}>
      <Field
        label="Mail address"
        type="email"
        required
        value={address}
        onValue={setAddress}
        placeholder="you@example.com"
      />
      <ProblemNote problem={lookUp.problem} />
      <div class="row">
        <Button primary type="submit" disabled={lookUp.busy}>
          {lookUp.busy ? 'Looking…' : 'Continue'}
        </Button>
        {props.onCancel && <Button onClick={props.onCancel}>Cancel</Button>}
      </div>
    </Form>
  );
}

function SignIn({ found, account, purpose, onSaved, onCancel }: Props & { found: Discovery }): VNode {
  const [draft, setDraft] = useState<AccountDraft>(
    purpose === 'source' && found.foundBy === 'guess' ? { ...found.draft, smtp: undefined } : found.draft,
  );
  const [route, setRoute] = useState<keyof typeof ROUTES>('folder');
  const [password, setPassword] = useState('');
  const saving = useAction();
  const { help, providerName, foundBy } = found;

  async function save(): Promise<void> {
    const { name } = await host('account.add', { name: account?.name, draft, password: password || undefined });
    const to = draft.imap && (route === 'folder' || !draft.smtp) ? `${name}/${LIBRARY_FOLDER}` : name;
    if (purpose === 'bookmarks') await host('settings.set', { values: { 'bookmarks.to': to } });
    // The mailbox may have a library already, from another computer.
    if (purpose === 'bookmarks' && draft.imap) host('pull', {}).catch(() => {});
    await onSaved(name);
  }

  return (
    <Form onSubmit={() => saving.run(save)}>
      <p>
        <strong>{draft.address}</strong>
        {providerName && ` at ${providerName}`}
      </p>
      {foundBy === 'guess' && <p class="note">No settings were found for this address. Check the servers below.</p>}
      <Field
        label="Password"
        type="password"
        value={password}
        onValue={setPassword}
        placeholder={account && 'Unchanged'}
        hint={
          help && (
            <>
              {help.text}{' '}
              {help.url && (
                <a href={help.url} target="_blank" rel="noreferrer">
                  Get one
                </a>
              )}
            </>
          )
        }
      />
      {purpose === 'bookmarks' && draft.imap && draft.smtp && (
        <Choice label="Where bookmarks go" value={route} options={ROUTES} onValue={setRoute} />
      )}
      <details open={foundBy !== 'preset'}>
        <summary>Servers</summary>
        <div class="stack">
          {(['imap', 'smtp', 'pop3'] as const).map((protocol) => (
            <ServerFields
              key={protocol}
              protocol={protocol}
              address={draft.address}
              server={draft[protocol]}
              onValue={(server) => setDraft({ ...draft, [protocol]: server })}
            />
          ))}
        </div>
      </details>
      <ProblemNote problem={saving.problem} />
      <div class="row">
        <Button primary type="submit" disabled={saving.busy}>
          {saving.busy ? 'Testing…' : 'Test and save'}
        </Button>
        <Button onClick={onCancel}>{account ? 'Cancel' : 'Back'}</Button>
      </div>
    </Form>
  );
}
