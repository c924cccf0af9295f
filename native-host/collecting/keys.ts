import { createHash } from 'node:crypto';
import { loginName, type RemoteMailbox } from '../accounts/mailbox.ts';
import { ledgerFolder, type Target } from '../delivery/target.ts';

export const hashOf = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('hex');

/** Names one folder of one source. Its spool goes by this, so that waiting mail follows a change of destination. */
export function sourceKey({ protocol, server, folder }: RemoteMailbox): string {
  return hashOf(protocol, loginName(server), server.port, folder.join('/').replace(/^inbox$/i, '')).slice(0, 24);
}

/** What may be deleted depends on where it was delivered, so sightings are kept per source and destination. */
export function routeKey(mailbox: RemoteMailbox, target: Target): string {
  return hashOf(sourceKey(mailbox), target.mailbox.identity, ledgerFolder(target, [])).slice(0, 24);
}
