import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import type { SecureContext } from 'node:tls';
import { LIMITS } from '../protocol/limits.ts';
import { isPrivateName } from './addresses.ts';
import { type Body, readBody } from './body.ts';
import { asFailure, WebFailure } from './failure.ts';
import type { Network } from './network.ts';
import { request } from './request.ts';

export interface Answer<Content> {
  status: number;
  headers: IncomingHttpHeaders;
  /** Of a page that is there, if it was asked for. */
  content?: Content | WebFailure;
}

export interface Fetching<Content> {
  network: Network;
  signal: AbortSignal;
  /** Whether the link itself may be private. From a public address, no redirect leads to a private one even so. */
  allowsPrivate: boolean;
  /** Without it, the body is not downloaded. */
  read?(body: Body): Promise<Content>;
  /** Makes each request wait for its turn, which does not count against the page's time. */
  inTurn?(url: URL, ask: () => Promise<Answer<Content>>): Promise<Answer<Content>>;
  timeoutMs?: number;
  trust?: SecureContext;
}

export interface Fetched<Content> extends Answer<Content> {
  /** What answered in the end. */
  url: URL;
  /** Where the permanent redirects at the start led. */
  movedTo?: string;
}

const PERMANENT = [301, 308];
const REDIRECTS = [...PERMANENT, 302, 303, 307];

export const isSuccess = (status: number): boolean => status >= 200 && status < 300;

/** A login in the address is never sent. */
export function webUrl(text: string, base?: URL): URL | undefined {
  const url = URL.parse(text, base?.href);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  url.username = url.password = '';
  return url;
}

function redirectOf(from: URL, location: string): URL {
  // Node reads a header as Latin-1, where browsers take a Location for UTF-8.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const to = webUrl(escaped, from);
  if (!to) throw new WebFailure('bad-redirect');
  // RFC 9110 §10.2.2: the fragment carries over.
  if (!location.includes('#')) to.hash = from.hash;
  return to;
}

/** A name that has both kinds of address counts as public, and only those are used. */
async function locate(url: URL, network: Network, refusal?: 'private' | 'to-private') {
  const name = url.hostname.replace(/^\[|\]$/g, '');
  const isLocalName = !isIP(name) && isPrivateName(name);
  if (isLocalName && refusal) throw new WebFailure(refusal);
  const all = isIP(name) ? [name] : await network.resolve(name).catch(() => undefined);
  if (!all?.length) throw new WebFailure(all && !isLocalName ? 'no-such-name' : 'no-address');
  const open = all.filter((address) => !network.isPrivate(address));
  if (open.length === 0 && refusal) throw new WebFailure(refusal);
  return { addresses: open.length > 0 ? open : all, isPublic: open.length > 0 };
}

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Gets a page within the limits on size, time and redirects. Throws a `WebFailure` if no site gives an answer. */
export async function fetchPage<Content>(link: string, options: Fetching<Content>): Promise<Fetched<Content>> {
  const { network, signal, read, inTurn = (_, ask) => ask() } = options;
  let timeLeft = options.timeoutMs ?? LIMITS.pageSeconds * 1000;

  async function ask(url: URL, addresses: string[]): Promise<Answer<Content>> {
    signal.throwIfAborted();
    const [started, ending] = [performance.now(), new AbortController()];
    const end = (): void => ending.abort();
    const timer = setTimeout(end, Math.max(0, timeLeft));
    signal.addEventListener('abort', end);
    const explain = (error: unknown): WebFailure => {
      signal.throwIfAborted();
      return ending.signal.aborted ? new WebFailure('timeout') : asFailure(error);
    };
    try {
      const response = await request(url, addresses, ending.signal, options.trust).catch(explain);
      if (response instanceof WebFailure) throw response;
      const { statusCode: status = 0, headers } = response.on('error', () => {});
      if (!read || !isSuccess(status)) return { status, headers };
      const body = await readBody(response).catch(explain);
      // A body that only the end of its connection ends looks whole when we cut it.
      if (ending.signal.aborted) return { status, headers, content: explain(undefined) };
      return { status, headers, content: body instanceof WebFailure ? body : await read(body).catch(asFailure) };
    } finally {
      timeLeft -= performance.now() - started;
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      end();
    }
  }

  let url = webUrl(link);
  if (!url) throw new WebFailure('not-web');
  const first = url.href;
  let refusal: 'private' | 'to-private' | undefined = options.allowsPrivate ? undefined : 'private';
  let [lasting, isLasting] = [first, true];
  for (let redirects = 0; redirects <= LIMITS.redirects; redirects++) {
    const here: URL = url;
    const { addresses, isPublic } = await unlessAborted(locate(here, network, refusal), signal);
    if (isPublic) refusal = 'to-private';
    const answer = await inTurn(here, () => ask(here, addresses));
    const { location } = answer.headers;
    if (!REDIRECTS.includes(answer.status) || !location)
      return { ...answer, url: here, ...(lasting !== first && { movedTo: lasting }) };
    url = redirectOf(here, location);
    isLasting &&= PERMANENT.includes(answer.status);
    if (isLasting) lasting = url.href;
  }
  throw new WebFailure('redirects');
}
