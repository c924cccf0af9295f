import type { Discovery } from '../protocol/results.ts';
import { PROVIDERS, type Provider, presetServers } from './providers.ts';

export async function discover(address: string): Promise<Discovery> {
  const domain = address.replace(/.*@/, '').toLowerCase();
  const preset = PROVIDERS.find((provider) => provider.domains.test(domain));
  if (preset) return fromProvider(preset, address, 'preset');
  const smtp = { host: `smtp.${domain}`, port: 465, tls: true, user: address };
  const imap = { ...smtp, host: `imap.${domain}`, port: 993 };
  return { draft: { address, signIn: 'password', smtp, imap }, foundBy: 'guess' };
}

function fromProvider(provider: Provider, address: string, foundBy: Discovery['foundBy']): Discovery {
  const signIn = provider.oauthOnly ? 'oauth' : 'password';
  const draft = { address, provider: provider.id, signIn, ...presetServers(provider, address) } as const;
  return { draft, foundBy, providerName: provider.name, help: provider.help };
}
