import { absolutePath } from '../platform/system.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { parseFolder } from '../protocol/lists.ts';
import { type Account, address, type Server, type Settings, serverSchema } from '../protocol/settings.ts';
import { named } from '../protocol/wording.ts';
import { gmailAccount, gmailServer } from './gmail.ts';
import { PROTOCOLS, type Protocol, type Provider, providerById, providerOfHost, type Servers } from './providers.ts';

interface Place {
  /** Text that resolves to this mailbox again, from any working folder. */
  name: string;
  /** Empty where none was named. */
  folder: string[];
  sender: string;
  recipient: string;
}

export interface LocalMailbox extends Place {
  protocol: 'maildir';
  path: string;
}

export interface RemoteMailbox extends Place {
  protocol: Protocol;
  server: Server;
  account?: Account;
  provider?: Provider;
}

/** Gmail, through its API. Its folder is a label. */
export interface GmailMailbox extends Omit<RemoteMailbox, 'protocol'> {
  protocol: 'gmail';
}

export type NetworkMailbox = RemoteMailbox | GmailMailbox;
export type Mailbox = LocalMailbox | NetworkMailbox;

const PORTS = { smtp: [587, 465], imap: [143, 993], pop3: [110, 995] } as const;
const NOBODY = 'mailmarks@localhost';

/** Reads a MAILBOX. A bare account takes the first of `routes` that it has. */
export function resolveMailbox(text: string, settings: Settings, routes: readonly Protocol[]): Mailbox {
  if (/^maildir:./i.test(text)) {
    const path = absolutePath(text.replace(/^maildir:(\/\/(?=\/))?/i, ''));
    const name = `maildir:${path}`;
    return { protocol: 'maildir', path, name, folder: [], sender: NOBODY, recipient: NOBODY };
  }
  if (/^gmail:/i.test(text)) return fromGmailName(text, settings);
  if (/^[a-z\d]+:/i.test(text)) return fromUrl(text, settings);

  if (/^(\.{0,2}|~)[/\\]|^\.$/.test(text))
    throw new MailmarksError('usage', `"${text}" is a path, and no account.`, {
      advice: `For a Maildir, write maildir:${text}. Mail in other files is read by \`mailmarks upload\`.`,
    });
  const [name = '', ...folder] = parseFolder(text);
  const account = findAccount(name, settings);
  const route = (folder.length > 0 ? (['imap'] as const) : routes).find((protocol) => account[protocol]);
  const mailbox = route && routeOf(account, route, text);
  if (!mailbox) {
    const needed = folder.length > 0 ? 'IMAP' : routes.join(' or ').toUpperCase();
    throw new MailmarksError('usage', `The account ${named(name)} has no ${needed} server.`, {
      advice: 'Add one with `mailmarks account add`.',
    });
  }
  return { ...mailbox, folder: folder.filter(Boolean) };
}

function fromGmailName(name: string, settings: Settings): GmailMailbox {
  const [given = '', ...folder] = parseFolder(name.slice('gmail:'.length));
  const self = given.includes(':') ? undefined : address.safeParse(given).data;
  if (!self) {
    throw new MailmarksError('usage', 'After gmail: comes an address.', {
      advice: 'Write it like gmail:me@gmail.com or gmail:me@gmail.com/Label.',
    });
  }
  const place = { name, folder: folder.filter(Boolean), sender: self, recipient: self };
  const [server, account] = [gmailServer(self), gmailAccount(self, settings)];
  return { ...place, protocol: 'gmail', server, account, provider: providerById('gmail') };
}

/** For the jobs that Gmail's API does not serve. `purpose` follows "cannot". */
export function assertNotGmail(mailbox: Mailbox, purpose: string): asserts mailbox is LocalMailbox | RemoteMailbox {
  if (mailbox.protocol !== 'gmail') return;
  throw new MailmarksError(
    'usage',
    `A gmail: mailbox only takes mail from collect and upload, and cannot ${purpose}.`,
    {
      advice: `Use the account ${mailbox.recipient} without "gmail:", which reaches the same mailbox over IMAP.`,
    },
  );
}

export function savedAccount(name: string, { accounts }: Settings): Account | undefined {
  return Object.hasOwn(accounts, name) ? accounts[name] : undefined;
}

export function findAccount(name: string, settings: Settings): Account {
  const account = savedAccount(name, settings);
  if (account) return account;
  const advice = 'See `mailmarks account list`, or give a URL such as imaps://user@host/Folder or maildir:PATH.';
  throw new MailmarksError('usage', `There is no account named "${name}".`, { advice });
}

export function routeOf(account: Account, protocol: Protocol, name = account.address): RemoteMailbox | undefined {
  const server = account[protocol];
  if (!server) return undefined;
  const provider = providerById(account.provider) ?? providerOfHost(server.host);
  const place = {
    name,
    folder: [],
    sender: account.address,
    recipient: account.address,
  };
  return { ...place, protocol, server, account, provider };
}

export function routesOf(account: Account): RemoteMailbox[] {
  return PROTOCOLS.flatMap((protocol) => routeOf(account, protocol) ?? []);
}

export function loginsOf(servers: Servers): string[] {
  return [...new Set(PROTOCOLS.flatMap((protocol) => (servers[protocol]?.user ? loginName(servers[protocol]) : [])))];
}

/** A secret is bound to its host and user, so it carries over only to servers that bring no new login. */
export function keepsLogins(servers: Servers, saved: Servers): boolean {
  return loginsOf(servers).every((login) => loginsOf(saved).includes(login));
}

/** The same SMTP server, delivering to someone else. */
export function withRecipient(mailbox: RemoteMailbox, recipient: string): RemoteMailbox {
  if (recipient.toLowerCase() === mailbox.account?.address.toLowerCase()) return mailbox;
  return { ...mailbox, recipient };
}

export function parseServerUrl(text: string): { protocol: Protocol; server: Server; path: string[] } {
  const url = URL.parse(text);
  const [, protocol, secure] = /^(smtp|imap|pop3)(s?):$/.exec(url?.protocol ?? '') ?? [];
  // The text is never repeated in these errors, because it may hold a password.
  const invalid = new MailmarksError('usage', 'That is not a mailbox URL.', {
    advice:
      'Write it like smtps://user@host/me@example.net, imaps://user@host/Folder, pop3s://user@host or maildir:PATH.',
  });
  if (!url || !(protocol === 'smtp' || protocol === 'imap' || protocol === 'pop3')) throw invalid;
  if (url.password) {
    throw new MailmarksError('usage', 'A password cannot be part of a mailbox URL.', {
      advice: /^recent$/i.test(url.username)
        ? "For Gmail's recent mode, write the colon as %3A: pop3s://recent%3Ame@pop.gmail.com."
        : 'Leave it out to be asked, or set MAILMARKS_SOURCE_PASSWORD or MAILMARKS_DESTINATION_PASSWORD.',
    });
  }
  const server = serverSchema.safeParse({
    host: decode(url.hostname)
      .replace(/^\[|\]$/g, '')
      .toLowerCase(),
    port: Number(url.port || PORTS[protocol][secure ? 1 : 0]),
    tls: Boolean(secure),
    user: decode(url.username),
  });
  if (!server.success) throw invalid;
  // Taken from the text, since `URL` would drop a `#`, a `?` or a `..` that is part of a folder's name.
  const path = text
    .replace(/^[^/]*\/\/[^/]*/, '')
    .split('/')
    .filter(Boolean)
    .map(decode);
  return { protocol, server: server.data, path };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function fromUrl(text: string, settings: Settings): RemoteMailbox {
  const { protocol, server, path } = parseServerUrl(text);
  const ownAddress = address.safeParse(server.user).data;
  const account = Object.values(settings.accounts).find((each) => {
    const saved = each[protocol];
    return (
      saved?.host === server.host && saved.user === server.user && (server.user !== '' || saved.port === server.port)
    );
  });
  const known = account && routeOf(account, protocol, text);
  const self = ownAddress ?? NOBODY;
  const mailbox: RemoteMailbox = known
    ? { ...known, server }
    : {
        protocol,
        server,
        name: text,
        folder: [],
        sender: self,
        recipient: self,
        provider: providerOfHost(server.host),
      };
  if (protocol !== 'smtp') return { ...mailbox, folder: path };

  const recipient = address.safeParse(path.join('/') || (account?.address ?? ownAddress)).data;
  if (!recipient) {
    throw new MailmarksError('usage', 'An SMTP URL needs the recipient as its path.', {
      advice: 'Write it like smtp://user@host/me@example.net.',
    });
  }
  return withRecipient({ ...mailbox, sender: account?.address ?? ownAddress ?? recipient }, recipient);
}

/** A secret, a refused login and the pacing all belong to a user on a host. */
export function loginName({ user, host }: Server): string {
  return `${user}@${host}`;
}

/** A short name for messages to the user. */
export function describeMailbox(mailbox: Mailbox): string {
  if (mailbox.protocol === 'maildir') return mailbox.path;
  if (mailbox.protocol === 'smtp') return mailbox.recipient;
  if (mailbox.protocol === 'gmail') return [mailbox.recipient, ...mailbox.folder].join('/');
  return [mailbox.account?.address ?? loginName(mailbox.server), ...mailbox.folder].join('/');
}
