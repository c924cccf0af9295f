import type { Resolver } from 'node:dns/promises';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import type { LookupFunction } from 'node:net';
import { rootCertificates } from 'node:tls';
import { DomUtils, parseDocument } from 'htmlparser2';
import { chosenNameServer } from '../../platform/dns.ts';
import { serverSchema } from '../../protocol/settings.ts';
import { PROTOCOLS, type Servers } from '../providers.ts';

const MAX_BYTES = 256 * 1024;
const MAX_REDIRECTS = 3;
const PATIENCE_MS = 6000;

function lookupWith(resolver: Resolver): LookupFunction {
  return (name, _, done) =>
    resolver.resolve4(name).then(
      (addresses) =>
        done(
          null,
          addresses.map((address) => ({ address, family: 4 })),
        ),
      (error) => done(error, []),
    );
}

/** Over HTTPS only, redirects included: the answer says where a password will go. */
async function download(first: string, resolver: Resolver, ca?: string): Promise<string> {
  const options = {
    signal: AbortSignal.timeout(PATIENCE_MS),
    rejectUnauthorized: true,
    ...(ca && { ca: [...rootCertificates, ca] }),
    ...(chosenNameServer() && { lookup: lookupWith(resolver) }),
  };
  for (let url = new URL(first), redirects = 0; url.protocol === 'https:' && redirects <= MAX_REDIRECTS; redirects++) {
    const response = await new Promise<IncomingMessage>((resolve, reject) =>
      get(url, options, resolve).on('error', reject),
    );
    let text = '';
    for await (const piece of response.setEncoding('utf8')) {
      text += piece;
      if (text.length > MAX_BYTES) return '';
    }
    if (response.statusCode === 200) return text;
    if (!response.headers.location) break;
    url = new URL(response.headers.location, url);
  }
  return '';
}

/** Thunderbird's format. A server that takes no encryption is passed over. */
function parse(xml: string, address: string): Servers {
  const [local = '', domain = ''] = address.split('@');
  const placeholders: Record<string, string> = {
    '%EMAILADDRESS%': address,
    '%EMAILLOCALPART%': local,
    '%EMAILDOMAIN%': domain,
  };
  const servers: Servers = {};
  const isServer = (name: string): boolean => name === 'incomingServer' || name === 'outgoingServer';
  for (const element of DomUtils.getElementsByTagName(isServer, parseDocument(xml, { xmlMode: true }))) {
    const field = (name: string): string =>
      DomUtils.textContent(DomUtils.getElementsByTagName(name, element).slice(0, 1))
        .trim()
        .replace(/%\w+%/g, (placeholder) => placeholders[placeholder] ?? placeholder);
    const protocol = PROTOCOLS.find((each) => each === element.attribs.type);
    const tls = { SSL: true, STARTTLS: false }[field('socketType').toUpperCase()];
    const server = serverSchema.safeParse({
      host: field('hostname').toLowerCase(),
      port: Number(field('port')),
      tls,
      user: field('username') || address,
    });
    if (protocol && server.success) servers[protocol] ??= server.data;
  }
  return servers;
}

export async function fromAutoconfig(
  address: string,
  domain: string,
  resolver: Resolver,
  ca?: string,
): Promise<Servers> {
  const port = process.env.MAILMARKS_AUTOCONFIG_PORT ?? 443;
  const downloads = [`autoconfig.${domain}:${port}`, `${domain}:${port}/.well-known/autoconfig`].map((place) =>
    download(`https://${place}/mail/config-v1.1.xml`, resolver, ca)
      .then((xml) => parse(xml, address))
      .catch((): Servers => ({})),
  );
  for (const pending of downloads) if (Object.keys(await pending).length > 0) return pending;
  return {};
}
