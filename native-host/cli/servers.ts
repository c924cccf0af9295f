import { readAuthority } from '../accounts/access.ts';
import { parseServerUrl } from '../accounts/mailbox.ts';
import { PROTOCOLS, type Protocol, type Servers, TLS_PORTS } from '../accounts/providers.ts';
import { MailmarksError, messageOf } from '../protocol/errors.ts';
import { withLogin } from '../protocol/login.ts';
import type { OauthService } from '../protocol/oauth.ts';
import type { Discovery } from '../protocol/results.ts';
import type { Server } from '../protocol/settings.ts';
import { describeDiscovery } from '../protocol/wording.ts';
import { tell } from './output.ts';
import { askText, askYesNo } from './prompts.ts';

export interface ServerOptions extends Partial<Record<Protocol, string>> {
  caFile?: string;
  login?: string;
  oauth?: OauthService;
  yes?: boolean;
}

export function serverUrl(protocol: Protocol, { host, port, tls, user }: Server): string {
  const login = user && `${encodeURIComponent(user).replaceAll('%40', '@')}@`;
  return `${protocol}${tls ? 's' : ''}://${login}${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Reads a URL, `host[:port]` or `none`. */
function readServer(protocol: Protocol, text: string, address: string): Server | undefined {
  if (!text || text === 'none') return undefined;
  const isUrl = text.includes('://');
  const parsed = parseServerUrl(isUrl ? text : `${protocol}s://${text}`);
  if (parsed.protocol !== protocol)
    throw new MailmarksError('usage', `The ${protocol.toUpperCase()} server's URL has to start with ${protocol}.`);
  const { server } = parsed;
  return isUrl ? server : { ...server, tls: TLS_PORTS.includes(server.port), user: server.user || address };
}

/** Only those that the flags speak of. */
export function namedServers(address: string, options: ServerOptions): Servers {
  const servers: Servers = {};
  for (const protocol of PROTOCOLS) {
    const text = options[protocol];
    if (text !== undefined) servers[protocol] = readServer(protocol, text, address);
  }
  return servers;
}

function askServer(protocol: Protocol, address: string, server?: Server): Promise<string> {
  const question = `${protocol.toUpperCase()} server: host, host:port or URL (empty for none)`;
  return askText(question, `--${protocol}`, server && serverUrl(protocol, server), (text = '') => {
    try {
      readServer(protocol, text.trim(), address);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  });
}

/** Finds the servers of an address, shows them, and lets the user change them. */
export async function findServers(address: string, options: ServerOptions): Promise<Discovery> {
  const { discover } = await import('../accounts/discovery/discover.ts');
  const found = await discover(address, options.caFile && readAuthority(options.caFile));
  const { draft, foundBy, help, loginDomain, providerName } = found;
  tell(`${address} ${describeDiscovery(found)}`);
  if (loginDomain) {
    const question = `Your ${providerName} name, as in NAME@${loginDomain}`;
    const login = options.login ?? (await askText(question, `your ${providerName} name with --login`));
    Object.assign(draft, withLogin(draft, login, loginDomain));
  }
  for (const protocol of PROTOCOLS) if (draft[protocol]) tell(`  ${serverUrl(protocol, draft[protocol])}`);
  if (help && !options.oauth) tell([help.text, help.url].filter(Boolean).join(' '));
  const areAccepted =
    foundBy === 'preset' ||
    options.yes ||
    (await askYesNo('Use these servers?', '--yes to accept them, or --smtp and --imap'));
  for (const protocol of areAccepted ? [] : PROTOCOLS)
    draft[protocol] = readServer(protocol, await askServer(protocol, address, draft[protocol]), address);
  return found;
}
