import { domainToASCII } from 'node:url';
import { createResolver } from '../../platform/dns.ts';
import type { Discovery } from '../../protocol/results.ts';
import { PROVIDERS, type Provider, presetServers, providerOfHost, type Servers, signInHints } from '../providers.ts';
import { fromAutoconfig } from './autoconfig.ts';
import { fromSrv, mailExchangers } from './dns.ts';

/** Finds the servers of an address. Only its domain is told to anyone, and a preset needs no network at all. */
export async function discover(address: string, ca?: string): Promise<Discovery> {
  const domain = domainToASCII(address.replace(/.*@/, ''));
  const found = (foundBy: Discovery['foundBy'], servers: Servers, provider?: Provider): Discovery => ({
    draft: { address, provider: provider?.id, oauth: provider?.oauthOnly && provider.oauth, ...servers },
    foundBy,
    providerName: provider?.name,
    ...(provider?.loginDomain && !provider.domains?.test(domain) && { loginDomain: provider.loginDomain }),
    ...signInHints(provider),
  });
  const preset = PROVIDERS.find((provider) => provider.domains?.test(domain));
  if (preset) return found('preset', presetServers(preset, address), preset);

  // RFC 6761 §6.4: nothing is ever found under .invalid.
  if (domain && !domain.endsWith('.invalid')) {
    const resolver = createResolver();
    // All are asked at once, so that one that is silent does not add to the others' time.
    const lookUps = {
      autoconfig: fromAutoconfig(address, domain, resolver, ca),
      srv: fromSrv(address, domain, resolver),
    };
    const exchangers = mailExchangers(domain, resolver);
    for (const way of ['autoconfig', 'srv'] as const) {
      const servers = await lookUps[way];
      const [first] = Object.values(servers);
      if (first) return found(way, servers, providerOfHost(servers.smtp?.host ?? first.host));
    }
    const [host] = (await exchangers).flatMap((name) => PROVIDERS.find(({ mx }) => mx?.test(name)) ?? []);
    if (host) return found('mx', presetServers(host, address), host);
  }
  const guess = (name: string, port: number) => ({ host: `${name}.${domain}`, port, tls: true, user: address });
  return found('guess', { smtp: guess('smtp', 465), imap: guess('imap', 993) });
}
