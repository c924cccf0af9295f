import type { Connect } from '../accounts/access.ts';
import type { RemoteMailbox } from '../accounts/mailbox.ts';
import type { Source } from './source.ts';

/** Each protocol's code is loaded only when it is used. */
export async function openSource(mailbox: RemoteMailbox, connect: Connect): Promise<Source> {
  if (mailbox.protocol === 'pop3') return (await import('./pop3.ts')).openPop3(mailbox.server.user, connect);
  return (await import('./imap.ts')).openImap(mailbox.folder, connect);
}
