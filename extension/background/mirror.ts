import browser from 'webextension-polyfill';
import { callHost } from './host.ts';

/** The digests of the keys in the host's history. It is only a cache: the host checks again. */
export interface Mirror {
  epoch: string;
  cursor: number;
  digests: Set<string>;
}

let cached: Promise<Mirror> | undefined;

async function load(): Promise<Mirror> {
  const { mirror } = (await browser.storage.local.get('mirror')) as {
    mirror?: Omit<Mirror, 'digests'> & { digests: string };
  };
  return { epoch: mirror?.epoch ?? '', cursor: mirror?.cursor ?? 0, digests: new Set(mirror?.digests.split(' ')) };
}

/** Fetches what the history has gained, or all of it if anything has left it. */
export async function currentMirror(): Promise<Mirror> {
  cached ??= load();
  const mirror = await cached;
  let changed = false;
  for (let more = true; more; ) {
    const page = await callHost('history.mirror', { epoch: mirror.epoch, after: mirror.cursor });
    changed ||= page.epoch !== mirror.epoch || page.digests.length > 0;
    if (page.epoch !== mirror.epoch) mirror.digests.clear();
    for (const digest of page.digests) mirror.digests.add(digest);
    mirror.epoch = page.epoch;
    mirror.cursor = page.cursor;
    more = page.more;
  }
  // If storage is full, the next start simply fetches more.
  if (changed)
    browser.storage.local.set({ mirror: { ...mirror, digests: [...mirror.digests].join(' ') } }).catch(() => {});
  return mirror;
}
