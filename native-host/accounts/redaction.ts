import { homedir } from 'node:os';
import { stateFolder } from '../platform/system.ts';
import { loadSettings } from '../store/core/settings.ts';
import { holds } from './access.ts';
import { loginName } from './mailbox.ts';
import { PROTOCOLS, providerOfHost } from './providers.ts';

function privateNames(): string[] {
  try {
    const servers = Object.values(loadSettings().accounts).flatMap((account) =>
      PROTOCOLS.flatMap((protocol) => account[protocol] ?? []),
    );
    const logins = [...servers.map(loginName), ...holds.entries().map(([key]) => key.replace(/^\S+ /, ''))];
    return logins
      .flatMap((login) => login.split(/@(?=[^@]*$)/))
      .filter((name) => name.length > 2 && !providerOfHost(name));
  } catch {
    // Damaged settings are one of the things being reported.
    return [];
  }
}

/** Takes the user's folders, addresses, user names and own servers out of text that may be pasted into a bug report. */
export function redactor(): (text: string) => string {
  const names = privateNames().sort((a, b) => b.length - a.length);
  return (text) =>
    names
      .reduce(
        (done, name) => done.replaceAll(name, '(hidden)'),
        text.replaceAll(homedir(), '~').replaceAll(stateFolder(), '(state folder)'),
      )
      .replace(/[^\s<>"']+@[^\s<>"']+/g, '(hidden)');
}
