import type { VNode } from 'preact';
import { gmailDestination, isReadyFor } from '../../native-host/protocol/gmail-guide.ts';
import type { AccountView } from '../../native-host/protocol/results.ts';
import { Card, Field, Select } from '../ui/controls.tsx';

export function NeedsAccount({ title }: { title: string }): VNode {
  return (
    <Card title={title}>
      <p>
        First <a href="#start">add the account</a> that it should all go to.
      </p>
    </Card>
  );
}

export const receivers = (accounts: AccountView[]): AccountView[] => accounts.filter(({ imap, smtp }) => imap ?? smtp);

const isGmailApi = (mailbox: string): boolean => /^gmail:/i.test(mailbox);

/** Chooses a MAILBOX: an account and, where it has IMAP, a folder. A Google sign-in also offers Gmail's API. */
export function Destination({
  accounts,
  value,
  onValue,
}: {
  accounts: AccountView[];
  value: string;
  onValue(to: string): void;
}): VNode {
  const isUrl = /^[a-z\d]+:/i.test(value) && !isGmailApi(value);
  const [name = '', ...path] = isUrl ? [value] : value.split('/');
  const hasFolders = (each: string): boolean =>
    isGmailApi(each) || accounts.some((account) => account.name === each && account.imap);
  const change = (account: string, folder: string) =>
    onValue(folder && hasFolders(account) ? `${account}/${folder}` : account);
  const byApi = accounts.filter((account) => isReadyFor('api', account)).map((each) => gmailDestination('api', each));
  const options = Object.fromEntries(
    [name, ...receivers(accounts).map((account) => account.name), ...byApi].map((each) => [
      each,
      each.replace(/^gmail:(.*)/i, '$1 (API)'),
    ]),
  );
  return (
    <div class="columns">
      <Select
        label="To account"
        value={name}
        options={options}
        onValue={(account) => change(account, path.join('/'))}
      />
      {hasFolders(name) && (
        <Field
          label={isGmailApi(name) ? 'Label' : 'To folder'}
          value={path.join('/')}
          placeholder={isGmailApi(name) ? 'None' : 'Inbox'}
          onValue={(folder) => change(name, folder)}
        />
      )}
    </div>
  );
}

export function TagField({ value = '', onValue }: { value?: string; onValue(tag: string): void }): VNode {
  const hint = value
    ? `Subjects will read “${value}Hello”.`
    : 'Optional. It goes before each subject, exactly as typed.';
  return <Field label="Subject tag" value={value} onValue={onValue} hint={hint} />;
}
