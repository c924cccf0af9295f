import { Resolver } from 'node:dns/promises';

/** The one name server to ask, in place of the system's. */
export const chosenNameServer = (): string | undefined => process.env.MAILMARKS_DNS_SERVER || undefined;

export function createResolver(): Resolver {
  const resolver = new Resolver({ timeout: 2000, tries: 2 });
  const server = chosenNameServer();
  if (server) resolver.setServers([server]);
  return resolver;
}
