import { readIfPresent, statePath, writeDurably } from '../platform/files.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { parseFolder } from '../protocol/lists.ts';
import type { Account } from '../protocol/settings.ts';
import { named } from '../protocol/wording.ts';
import { loadSettings } from '../store/core/settings.ts';
import { loginsOf, savedAccount } from './mailbox.ts';

/** Work that waits names its account. These say whose login a name stood for. */
type Removed = [name: string, address: string, ...logins: string[]];

const path = (): string => statePath('removed-accounts.txt');

function removedAccounts(): Removed[] {
  return (readIfPresent(path()) ?? '').split('\n').flatMap((line) => (line ? [line.split('\t') as Removed] : []));
}

export function noteRemoval(name: string, account: Account): void {
  const lines = [...removedAccounts().filter(([each]) => each !== name), [name, account.address, ...loginsOf(account)]];
  writeDurably(path(), lines.map((line) => `${line.join('\t')}\n`).join(''));
}

/** A MAILBOX that was written down earlier, under the name that its account has now. */
export function underPresentName(mailbox: string): string {
  const settings = loadSettings();
  const [name = ''] = parseFolder(mailbox);
  const [, address, ...logins] = removedAccounts().find(([each]) => each === name) ?? [];
  if (!address || savedAccount(name, settings)) return mailbox;
  const accounts = Object.entries(settings.accounts);
  const [successor] =
    accounts.find(([, account]) => loginsOf(account).some((login) => logins.includes(login))) ??
    accounts.find(([, account]) => account.address.toLowerCase() === address.toLowerCase()) ??
    [];
  if (successor) return mailbox.replace(name, () => successor);
  throw new MailmarksError(
    'not-found',
    `The account ${named(name)} (${address}) was removed, and messages wait for it.`,
    {
      advice: 'Nothing is lost. Add it again under any name, then run `mailmarks retry`.',
    },
  );
}
