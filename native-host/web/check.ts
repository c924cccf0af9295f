import { setMaxListeners } from 'node:events';
import type { LinkCheck, LinkStatus } from '../protocol/links.ts';
import { groupBy } from '../run/groups.ts';
import type { Body } from './body.ts';
import type { Extracted } from './extract.ts';
import { asFailure, type FailureKind, WebFailure } from './failure.ts';
import { type Fetched, fetchPage, isSuccess, webUrl } from './fetch-page.ts';
import { type Network, systemNetwork } from './network.ts';
import { type Pacing, pacer, siteOf } from './pacing.ts';
import { trusting } from './request.ts';
import { slots } from './slots.ts';

export interface Checked {
  check: LinkCheck;
  /** A site answered, whatever it said. */
  isAnswered: boolean;
  /** If the page is there, and its text was wanted. */
  page?: Extracted | WebFailure;
}

export interface Checking extends Omit<Pacing, 'width'> {
  allowsPrivate: boolean;
  /** A further authority, in PEM form. */
  ca?: string;
  network?: Network;
  timeoutMs?: number;
  text?: { isWanted(url: string): boolean; read(body: Body): Promise<Extracted> };
  /** The site's next link waits for it. */
  onChecked(checked: Checked): void | Promise<void>;
}

/** Sites in hand at once. Most of them are only waiting for their next turn. */
const SITES = 256;
const REQUESTS = 64;
/** Each can hold a whole page in memory. */
const DOWNLOADS = 6;

/** Every other failure can pass, or be our own network's. */
const CERTAIN: Partial<Record<FailureKind, LinkStatus>> = {
  'not-web': 'skipped',
  private: 'skipped',
  'to-private': 'skipped',
  'no-such-name': 'gone',
};

const isFrontPage = ({ pathname, search }: URL): boolean => /^\/((index|default)\.\w+)?$/i.test(pathname + search);

function judge(url: string, result: Fetched<Extracted> | WebFailure): Checked {
  if (result instanceof WebFailure)
    return { check: { url, status: CERTAIN[result.kind] ?? 'unknown', reason: result.message }, isAnswered: false };
  const { status, movedTo, content } = result;
  const check: LinkCheck = isSuccess(status)
    ? { url, ...(movedTo ? { status: 'moved', movedTo } : { status: 'alive' }) }
    : { url, status: status === 404 || status === 410 ? 'gone' : 'unknown', reason: `the site answered ${status}` };
  // Sites send there what they no longer have, and its text is not the page's.
  const isSentToFront = isFrontPage(result.url) && !isFrontPage(new URL(url));
  return { check, isAnswered: true, page: content && isSentToFront ? new WebFailure('front-page') : content };
}

/** Each name is looked up once, and a few at a time. */
function remembering(network: Network, signal: AbortSignal): Network {
  const known = new Map<string, Promise<string[]>>();
  const inSlot = slots(8);
  function resolve(name: string): Promise<string[]> {
    const addresses =
      known.get(name) ?? inSlot(() => (signal.aborted ? Promise.reject(signal.reason) : network.resolve(name)));
    known.set(name, addresses);
    return addresses;
  }
  return { ...network, resolve };
}

/** The site with the most links takes longest, so it starts first. */
function bySite(urls: readonly string[]): string[][] {
  const sites = groupBy(urls, (url) => {
    const parsed = webUrl(url);
    return parsed ? siteOf(parsed) : '';
  });
  return [...sites.values()].sort((a, b) => b.length - a.length);
}

/** Asks for each link, many sites at once and each site gently. It settles only once no request is left. */
export async function checkEach(urls: readonly string[], options: Checking): Promise<void> {
  const { allowsPrivate, timeoutMs, text, onChecked } = options;
  const failed = new AbortController();
  const signal = AbortSignal.any([options.signal, failed.signal]);
  setMaxListeners(0, signal);
  const network = remembering(options.network ?? systemNetwork, signal);
  const inTurn = pacer({ ...options, signal, width: text ? DOWNLOADS : REQUESTS });
  const trust = trusting(options.ca);
  const sites = bySite(urls).values();

  async function work(): Promise<void> {
    for (const links of sites) {
      for (const url of links) {
        signal.throwIfAborted();
        const read = text?.isWanted(url) ? text.read : undefined;
        const fetching = { network, signal, allowsPrivate, timeoutMs, trust, inTurn, read };
        await onChecked(judge(url, await fetchPage<Extracted>(url, fetching).catch(asFailure)));
      }
    }
  }
  await Promise.all(Array.from({ length: SITES }, () => work().catch((error) => failed.abort(error))));
  signal.throwIfAborted();
}
