import { type Connect, connector } from '../../accounts/access.ts';
import type { RemoteMailbox } from '../../accounts/mailbox.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { outgoingMail } from '../../delivery/mail.ts';
import type { Target } from '../../delivery/target.ts';
import type { Access } from '../../run/run.ts';
import { knownMailAt } from '../../store/mail/known-mail.ts';
import { knownMailKey, sourceKey } from '../route.ts';
import { recognise } from './recognise.ts';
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

/** Downloads mail that was collected from a folder and is still there. A server that drops what it gives is not asked. */
export async function* fetchKnown(
  mailbox: RemoteMailbox,
  target: Target,
  ids: ReadonlySet<string>,
  access: Access,
): AsyncGenerator<Outgoing> {
  const known = knownMailAt(knownMailKey(mailbox, target))
    .all()
    .filter(({ id }) => ids.has(id));
  const source = known.length > 0 ? await openWhole(mailbox, connector(mailbox, 'source', access)) : undefined;
  try {
    for await (const [, mail] of source && !source.consumes
      ? source.download([...recognise(source.listed, known).keys()])
      : [])
      if (!(mail instanceof Error)) yield outgoingMail(mail);
  } finally {
    source?.abort();
  }
}
