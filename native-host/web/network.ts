import { lookup } from 'node:dns/promises';
import { chosenNameServer, createResolver } from '../platform/dns.ts';
import { systemCodeOf } from '../protocol/errors.ts';
import { isPrivateAddress } from './addresses.ts';

export interface Network {
  /** A name's addresses: none if it is certain that there is no such name. Throws where that cannot be told. */
  resolve(name: string): Promise<string[]>;
  isPrivate(address: string): boolean;
}

async function addressesOf(name: string): Promise<string[]> {
  if (!chosenNameServer()) return (await lookup(name, { all: true })).map(({ address }) => address);
  const resolver = createResolver();
  return resolver.resolve4(name).catch(() => resolver.resolve6(name));
}

/**
 * The system says "not found" for other failures too, so a name server is asked. A router that has lost its line can
 * deny every name, and is found out by its denying the top-level domain as well.
 */
async function isUnregistered(name: string): Promise<boolean> {
  const resolver = createResolver();
  if ((await resolver.resolve4(name).catch(systemCodeOf)) !== 'ENOTFOUND') return false;
  const topLevel = name.replace(/\.$/, '').replace(/.*\./, '');
  return (await resolver.resolveNs(`${topLevel}.`).catch(() => [])).length > 0;
}

export const systemNetwork: Network = {
  resolve: (name) =>
    addressesOf(name).catch(async (error) => {
      if (systemCodeOf(error) === 'ENOTFOUND' && (await isUnregistered(name))) return [];
      throw error;
    }),
  isPrivate: isPrivateAddress,
};
