import { createHash } from 'node:crypto';
import { loginName, type RemoteMailbox } from '../accounts/mailbox.ts';
import { destinationOf, ledgerFolder, type Target } from '../delivery/target.ts';

export const hashOf = (...parts: unknown[]): string => createHash('sha256').update(JSON.stringify(parts)).digest('hex');

/** Names one folder of one source. Its spool goes by this, so that waiting mail follows a change of destination. */
export function sourceKey({ protocol, server, folder }: RemoteMailbox): string {
  return hashOf(protocol, loginName(server), server.port, folder.join('/').replace(/^inbox$/i, '')).slice(0, 24);
}

/** What the user confirmed or was told depends on where mail was delivered, so it is known per destination. */
export function knownMailKey(mailbox: RemoteMailbox, target: Target): string {
  return hashOf(sourceKey(mailbox), destinationOf(target.mailbox), ledgerFolder(target)).slice(0, 24);
}
