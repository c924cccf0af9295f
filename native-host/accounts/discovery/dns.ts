import type { Resolver } from 'node:dns/promises';
import { serverSchema } from '../../protocol/settings.ts';
import type { Protocol, Servers } from '../providers.ts';

/** RFC 6186 and RFC 8314 §5.1, with TLS from the first byte preferred. */
const SERVICES: [name: string, Protocol, tls: boolean][] = [
  ['submissions', 'smtp', true],
  ['submission', 'smtp', false],
  ['imaps', 'imap', true],
  ['imap', 'imap', false],
  ['pop3s', 'pop3', true],
  ['pop3', 'pop3', false],
];

export async function fromSrv(address: string, domain: string, resolver: Resolver): Promise<Servers> {
  const answers = await Promise.all(
    SERVICES.map(([name]) => resolver.resolveSrv(`_${name}._tcp.${domain}`).catch(() => [])),
  );
  const servers: Servers = {};
  for (const [index, [, protocol, tls]] of SERVICES.entries()) {
    const [best] = answers[index]?.sort((a, b) => a.priority - b.priority || b.weight - a.weight) ?? [];
    // A target of "." says that there is no such service, and does not pass.
    const server = serverSchema.safeParse({
      host: best?.name.toLowerCase().replace(/\.$/, ''),
      port: best?.port,
      tls: tls || best?.port === 465,
      user: address,
    });
    if (server.success) servers[protocol] ??= server.data;
  }
  return servers;
}

export async function mailExchangers(domain: string, resolver: Resolver): Promise<string[]> {
  const records = await resolver.resolveMx(domain).catch(() => []);
  return records.sort((a, b) => a.priority - b.priority).map(({ exchange }) => exchange.toLowerCase());
}
