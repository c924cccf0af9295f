import { BlockList, isIPv6 } from 'node:net';

/** IANA's special-purpose registries (RFC 6890): what the internet at large cannot reach. */
const PRIVATE_V4: [string, number][] = [
  ['0.0.0.0', 8],
  ['10.0.0.0', 8],
  ['100.64.0.0', 10],
  ['127.0.0.0', 8],
  ['169.254.0.0', 16],
  ['172.16.0.0', 12],
  ['192.0.0.0', 24],
  ['192.168.0.0', 16],
  ['198.18.0.0', 15],
  ['224.0.0.0', 3],
];
const PRIVATE_V6: [string, number][] = [
  ['::', 96],
  ['64:ff9b:1::', 48],
  ['100::', 64],
  ['fc00::', 7],
  ['fe80::', 9],
  ['ff00::', 8],
];

// The list itself knows IPv4-mapped addresses. NAT64 (RFC 6052) and 6to4 (RFC 3056) wrap them in other ways.
const ranges = new BlockList();
for (const [address, bits] of PRIVATE_V4) {
  const hex = Buffer.from(address.split('.').map(Number)).toString('hex');
  ranges.addSubnet(address, bits);
  ranges.addSubnet(`64:ff9b::${address}`, 96 + bits, 'ipv6');
  ranges.addSubnet(`2002:${hex.slice(0, 4)}:${hex.slice(4)}::`, 16 + bits, 'ipv6');
}
for (const [address, bits] of PRIVATE_V6) ranges.addSubnet(address, bits, 'ipv6');

export function isPrivateAddress(address: string): boolean {
  return ranges.check(address.replace(/%.*/, ''), isIPv6(address) ? 'ipv6' : 'ipv4');
}

/** A name that means something only inside one network, so that its absence elsewhere says nothing. */
export function isPrivateName(name: string): boolean {
  return /^[^.]*$|\.(localhost|local|localdomain|lan|home|home\.arpa|corp|internal|intranet|onion)$/.test(
    name.replace(/\.$/, ''),
  );
}
