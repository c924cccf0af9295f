import { MEGABYTE } from '../protocol/limits.ts';
import type { OauthService } from '../protocol/oauth.ts';
import type { SignInHints } from '../protocol/results.ts';
import type { Server } from '../protocol/settings.ts';

export type Protocol = 'smtp' | 'imap' | 'pop3';
export const PROTOCOLS: readonly Protocol[] = ['smtp', 'imap', 'pop3'];

export type Servers = Partial<Record<Protocol, Server>>;

type Address = [host: string, port: number];

export interface Provider {
  id: string;
  name: string;
  domains?: RegExp;
  /** Matches the mail exchangers of a domain that is hosted there. */
  mx?: RegExp;
  smtp: Address;
  imap: Address;
  pop3?: Address;
  /** Only an address there is a login, and IMAP wants only the part before the @. */
  loginDomain?: string;
  oauth?: OauthService;
  oauthOnly?: true;
  /** What to type as the password, or what to switch on first. */
  help: { text: string; url?: string };
  perMinute?: number;
  perDay?: number;
  imapMegabytesPerDay?: number;
  messageBytes?: number;
}

const appPassword = (name: string, url: string) => ({
  text: `${name} needs an app password, not your usual one.`,
  url,
});
const MICROSOFT = {
  imap: ['outlook.office365.com', 993],
  pop3: ['outlook.office365.com', 995],
  oauth: 'microsoft',
  oauthOnly: true,
  help: { text: 'Microsoft accepts no passwords from mail programs, so you sign in through your browser.' },
} satisfies Partial<Provider>;

function gmx(ending: string, domains: RegExp): Provider {
  return {
    id: `gmx-${ending}`,
    name: 'GMX',
    domains,
    smtp: [`mail.gmx.${ending}`, 465],
    imap: [`imap.gmx.${ending}`, 993],
    pop3: [`pop.gmx.${ending}`, 995],
    help: { text: 'GMX has POP3 and IMAP switched off at first. Switch them on in its mail settings.' },
  };
}

/** Each region has its own servers, and other ones again for paying customers' own domains. */
function zoho(region: string): Provider[] {
  const ending = `zoho(mail)?\\.${region.replace('.', '\\.')}$`;
  const help = 'Switch on IMAP in Zoho Mail first. With two-factor sign-in it needs an app password.';
  const at = (plan: '' | 'pro') =>
    ({
      id: ['zoho', plan, region !== 'com' && region].filter(Boolean).join('-'),
      name: 'Zoho',
      smtp: [`smtp${plan}.zoho.${region}`, 465],
      imap: [`imap${plan}.zoho.${region}`, 993],
      pop3: [`pop${plan}.zoho.${region}`, 995],
      // Zoho allows from 50 an hour.
      perMinute: 1,
    }) satisfies Partial<Provider>;
  const onFreePlan = `${help} On a free plan, take "pro" out of the servers' names.`;
  return [
    { ...at(''), domains: new RegExp(`^${ending}`), help: { text: help } },
    { ...at('pro'), mx: new RegExp(`\\.${ending}`), help: { text: onFreePlan } },
  ];
}

/** Daily figures stay a tenth under the provider's, which leaves room for the user's own mail. */
export const PROVIDERS: readonly Provider[] = [
  {
    id: 'gmail',
    name: 'Gmail',
    domains: /^(gmail|googlemail)\.com$/,
    mx: /\.(google|googlemail)\.com$/,
    smtp: ['smtp.gmail.com', 465],
    imap: ['imap.gmail.com', 993],
    pop3: ['pop.gmail.com', 995],
    oauth: 'google',
    help: appPassword('Gmail', 'https://myaccount.google.com/apppasswords'),
    perDay: 450,
    imapMegabytesPerDay: 450,
    messageBytes: 35_651_584,
  },
  {
    ...MICROSOFT,
    id: 'outlook',
    name: 'Outlook.com',
    domains: /^(outlook|hotmail|live|msn)\.(com|[a-z]{2}|com?\.[a-z]{2})$/,
    mx: /\.olc\.protection\.outlook\.com$/,
    smtp: ['smtp-mail.outlook.com', 587],
  },
  {
    ...MICROSOFT,
    id: 'microsoft-365',
    name: 'Microsoft 365',
    domains: /\.onmicrosoft\.com$/,
    mx: /\.(mail\.protection\.outlook\.com|mx\.microsoft)$/,
    smtp: ['smtp.office365.com', 587],
    perMinute: 30,
  },
  {
    id: 'yahoo',
    name: 'Yahoo',
    domains: /^(yahoo\.(com|[a-z]{2}|co\.(uk|in|nz)|com\.[a-z]{2})|ymail\.com|rocketmail\.com)$/,
    mx: /\.yahoodns\.net$/,
    smtp: ['smtp.mail.yahoo.com', 465],
    imap: ['imap.mail.yahoo.com', 993],
    pop3: ['pop.mail.yahoo.com', 995],
    help: appPassword('Yahoo', 'https://login.yahoo.com/account/security'),
  },
  {
    id: 'icloud',
    name: 'iCloud',
    domains: /^(icloud|me|mac)\.com$/,
    mx: /\.mail\.icloud\.com$/,
    smtp: ['smtp.mail.me.com', 587],
    imap: ['imap.mail.me.com', 993],
    loginDomain: 'icloud.com',
    help: appPassword('iCloud', 'https://account.apple.com/'),
    perDay: 900,
    messageBytes: 20 * MEGABYTE,
  },
  {
    id: 'fastmail',
    name: 'Fastmail',
    domains: /^fastmail\.(com|fm)$/,
    mx: /\.messagingengine\.com$/,
    smtp: ['smtp.fastmail.com', 465],
    imap: ['imap.fastmail.com', 993],
    pop3: ['pop.fastmail.com', 995],
    help: appPassword('Fastmail', 'https://app.fastmail.com/settings/security'),
  },
  gmx('net', /^gmx\.(net|de|at|ch)$/),
  gmx('com', /^gmx\.(com|us|fr|es|co\.uk)$/),
  ...['com', 'eu', 'in', 'com.au', 'jp', 'com.cn', 'sa', 'uk'].flatMap(zoho),
  {
    id: 'proton',
    name: 'Proton Mail Bridge',
    domains: /^(proton\.me|protonmail\.(com|ch)|pm\.me)$/,
    mx: /\.protonmail\.ch$/,
    smtp: ['127.0.0.1', 1025],
    imap: ['127.0.0.1', 1143],
    help: {
      text: 'Start Proton Mail Bridge, and use the password that it shows.',
      url: 'https://proton.me/mail/bridge',
    },
  },
];

export function providerById(id: string | undefined): Provider | undefined {
  return PROVIDERS.find((provider) => provider.id === id);
}

/** Other programs use loopback too, so Proton's Bridge is known only by an account's word. */
export function providerOfHost(host: string): Provider | undefined {
  return PROVIDERS.find(
    (provider) => provider.id !== 'proton' && PROTOCOLS.some((protocol) => provider[protocol]?.[0] === host),
  );
}

/** What a form says beside the password. */
export function signInHints(provider: Provider | undefined): SignInHints {
  return { help: provider?.help, offersOauth: provider?.oauth };
}

/** Where TLS starts with the first byte. */
export const TLS_PORTS = [465, 993, 995];

export function presetServers(provider: Provider, address: string): Servers {
  const servers: Servers = {};
  const [name = '', domain = ''] = address.split('@');
  const isShort = provider.loginDomain && provider.domains?.test(domain.toLowerCase());
  for (const protocol of PROTOCOLS) {
    const [host, port] = provider[protocol] ?? [];
    const user = protocol === 'imap' && isShort ? name : address;
    if (host && port) servers[protocol] = { host, port, tls: TLS_PORTS.includes(port), user };
  }
  return servers;
}
