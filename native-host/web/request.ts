import { get as getPlain, type IncomingMessage } from 'node:http';
import { get as getSecure } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { systemCodeOf } from '../protocol/errors.ts';
import { VERSION } from '../protocol/version.ts';
import { WebFailure } from './failure.ts';

const HEADERS = {
  'user-agent': `Mozilla/5.0 (compatible; Mailmarks/${VERSION})`,
  // Some sites answer 404 to a request that does not ask for HTML.
  accept: 'text/html,application/xhtml+xml,text/plain;q=0.9,*/*;q=0.8',
  'accept-encoding': 'gzip, br',
};

/** Real sites send more than Node's 16 kB. */
const HEADER_BYTES = 128 * 1024;

/** Trusts one more authority. It takes long to make, so a run makes it once. */
export function trusting(pem: string | undefined): SecureContext | undefined {
  return pem ? createSecureContext({ ca: [...rootCertificates, pem] }) : undefined;
}

/** One GET, to these addresses and no others: a second look-up could give one that was never judged. */
export function request(
  url: URL,
  addresses: readonly string[],
  signal: AbortSignal,
  secureContext?: SecureContext,
): Promise<IncomingMessage> {
  const all = addresses.map((address) => ({ address, family: isIP(address) }));
  // Later, as a real look-up is: a connection that fails at once would otherwise have nobody listening yet.
  const lookup: LookupFunction = (_, options, done) =>
    void setImmediate(() => (options.all ? done(null, all) : done(null, all[0]?.address ?? '', all[0]?.family)));
  const options = {
    headers: HEADERS,
    maxHeaderSize: HEADER_BYTES,
    agent: false,
    lookup,
    signal,
    secureContext,
    rejectUnauthorized: true,
  };
  return new Promise((resolve, reject) => {
    const fail = (error?: Error): void => reject(new WebFailure('unreachable', systemCodeOf(error)));
    (url.protocol === 'https:' ? getSecure : getPlain)(url, options, resolve).on('error', fail).on('close', fail);
  });
}
