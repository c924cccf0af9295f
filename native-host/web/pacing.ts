import type { IncomingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebFailure } from './failure.ts';
import type { Answer } from './fetch-page.ts';
import { type Slots, slots } from './slots.ts';

export const SITE_INTERVAL_MS = 1000;
/** A site that asks for a longer pause is left for another run. */
const LONGEST_WAIT_MS = 60_000;
/** A site is given up for this run after so many time-outs or refusals in a row. */
const STRIKES = 3;

export interface Pacing {
  signal: AbortSignal;
  /** Requests at once, over all sites. */
  width: number;
  intervalMs?: number;
  /** For how many milliseconds more each site asked earlier runs to stay away. */
  pauses?: ReadonlyMap<string, number>;
  onPause?(site: string, milliseconds: number): void;
}

interface Site {
  inTurn: Slots;
  nextAt: number;
  strikes: number;
  lastStrike?: WebFailure;
}

export const siteOf = ({ hostname }: URL): string => hostname.replace(/^www\.|\.$/g, '');

/** RFC 9110 §10.2.3. A date is held against the site's own clock, since ours may be wrong. */
export function retryAfterMs({ 'retry-after': value = '', date = '' }: IncomingHttpHeaders): number | undefined {
  const wait = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - (Date.parse(date) || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** Lets each site have one request at a time, a second apart, and none while it has asked for a pause. */
export function pacer({ signal, width, intervalMs = SITE_INTERVAL_MS, pauses, onPause }: Pacing) {
  const sites = new Map<string, Site>();
  const inSlot = slots(width);
  const started = performance.now();

  function strike(site: Site, failure: WebFailure): void {
    site.strikes++;
    site.lastStrike = failure;
  }

  async function askOnce<T>(site: Site, ask: () => Promise<T>): Promise<T> {
    if (site.strikes >= STRIKES) throw site.lastStrike;
    if (site.nextAt - performance.now() > LONGEST_WAIT_MS) throw new WebFailure('busy');
    while (site.nextAt > performance.now()) await sleep(Math.ceil(site.nextAt - performance.now()), null, { signal });
    return inSlot(() => {
      site.nextAt = performance.now() + intervalMs;
      return ask().catch((error) => {
        if (error instanceof WebFailure && error.kind === 'timeout') strike(site, error);
        throw error;
      });
    });
  }

  /** Returns whether the site named a time at which to ask again. */
  function heed(name: string, site: Site, { status, headers }: Answer<unknown>): boolean {
    const asked = status === 429 || status === 503 ? retryAfterMs(headers) : undefined;
    if (status !== 429 && asked === undefined) {
      site.strikes = 0;
      return false;
    }
    strike(site, new WebFailure('busy'));
    site.nextAt = Math.max(site.nextAt, performance.now() + (asked ?? intervalMs * 2 ** site.strikes));
    if (asked) onPause?.(name, asked);
    return asked !== undefined;
  }

  return <Content>(url: URL, ask: () => Promise<Answer<Content>>): Promise<Answer<Content>> => {
    const name = siteOf(url);
    const site = sites.get(name) ?? { inTurn: slots(1), nextAt: started + (pauses?.get(name) ?? 0), strikes: 0 };
    sites.set(name, site);
    return site.inTurn(async () => {
      const answer = await askOnce(site, ask);
      if (!heed(name, site, answer)) return answer;
      const second = await askOnce(site, ask);
      heed(name, site, second);
      return second;
    });
  };
}
