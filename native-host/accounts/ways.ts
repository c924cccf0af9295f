import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Server } from '../protocol/settings.ts';
import type { Ways } from '../store/core/destinations.ts';
import { loadSettings } from '../store/core/settings.ts';
import { GMAIL_IMAP } from './gmail.ts';
import { type GmailMailbox, loginName, type Mailbox, routeOf } from './mailbox.ts';

/** Where what is sent to a mailbox can be read: there, or for SMTP, at the IMAP server of its recipient's account. */
export function readableSide(mailbox: Mailbox): Mailbox | undefined {
  if (mailbox.protocol !== 'smtp') return mailbox;
  const owner = [mailbox.account ?? [], ...Object.values(loadSettings().accounts)]
    .flat()
    .find(({ address, imap }) => imap && address.toLowerCase() === mailbox.recipient.toLowerCase());
  return owner && routeOf(owner, 'imap');
}

/** The last parts of the path need not be there yet. */
function realPath(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}

const imapWay = (server: Server): string => `imap ${loginName(server)}:${server.port}`;

/** The same mailbox over IMAP is the same destination. A domain's own address may have led elsewhere before. */
function waysToGmail({ server, account, recipient }: GmailMailbox): Ways {
  const address = recipient.toLowerCase();
  const imap = imapWay(account?.imap ?? { ...GMAIL_IMAP, user: address });
  const others = server.user.endsWith('@gmail.com') ? [imap, `recipient:${address}`] : [imap];
  return { direct: `gmail ${server.user}`, others };
}

/** The first release knew a destination by one of the `others`, so their form is fixed. */
export function waysTo(given: Mailbox): Ways {
  const mailbox = readableSide(given) ?? given;
  if (mailbox.protocol === 'maildir') return { direct: `path ${realPath(mailbox.path)}`, others: [mailbox.name] };
  if (mailbox.protocol === 'gmail') return waysToGmail(mailbox);
  const { protocol, server, account, recipient } = mailbox;
  const isOwn = account?.address.toLowerCase() === recipient.toLowerCase();
  const others = [
    isOwn ? `account:${account.id}` : [],
    isOwn || protocol === 'smtp' ? `recipient:${recipient.toLowerCase()}` : [],
    protocol === 'smtp' ? [] : `user:${loginName(server)}`,
  ].flat();
  return { direct: protocol === 'imap' ? imapWay(server) : undefined, others };
}
