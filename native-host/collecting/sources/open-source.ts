import type { Connect } from '../../accounts/access.ts';
import type { RemoteMailbox } from '../../accounts/mailbox.ts';
import { sourceKey } from '../route.ts';
import type { Source } from './source.ts';
import type { Start } from './start.ts';

/** Each protocol's code is loaded only when it is used. */
async function openWhole(mailbox: RemoteMailbox, connect: Connect): Promise<Source> {
  if (mailbox.protocol === 'pop3') return (await import('./pop3.ts')).openPop3(mailbox.server.user, connect);
  return (await import('./imap.ts')).openImap(mailbox.folder, connect);
}

/** With `since`, it lists only what has come from then on. */
export async function openSource(
  mailbox: RemoteMailbox,
  connect: Connect,
  { since, isNow }: Partial<Omit<Start, 'key'>> = {},
): Promise<Source> {
  const source = await openWhole(mailbox, connect);
  if (!since) return source;
  try {
    return await (await import('./start.ts')).fromStart(source, { key: sourceKey(mailbox), since, isNow });
  } catch (error) {
    source.abort();
    throw error;
  }
}
