import browser from 'webextension-polyfill';
import { passesByItself } from '../../native-host/protocol/errors.ts';
import type { Status } from '../../native-host/protocol/results.ts';
import { areLast, linksById } from '../shared/tree.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { cutShort } from './migration.ts';
import { currentEpoch } from './report.ts';
import { readSession, writeSession } from './state.ts';
import { sync } from './sync.ts';
import { type Change, clearTouched, readTouched, touch } from './touched.ts';

/** Pressing the star makes the bookmark at once; renaming or removing it follows some seconds later. */
const QUIET_MS = 5000;
const TICK_MINUTES = 5;
const PULL_MS = 30 * 60_000;
const RETRY_MS = 60_000;

let quiet: ReturnType<typeof setTimeout> | undefined;
let changes = 0;
let ticking = false;

export function onBookmarkChange(id: string, change: Change): void {
  changes++;
  // The timer dies with the background. The stored id and this alarm do not.
  if (!quiet) browser.alarms.create('soon', { delayInMinutes: 0.5 });
  touch(id, change);
  waitForQuiet();
}

function waitForQuiet(): void {
  clearTimeout(quiet);
  quiet = setTimeout(async () => {
    quiet = undefined;
    if ((await automaticStatus())?.automatic) await syncTouched();
    await planRetry();
  }, QUIET_MS);
}

/** Nothing while there is no host or no mailbox to sync to. */
async function automaticStatus(): Promise<Status['bookmarks'] | undefined> {
  const status = await callHost('status', {}).catch(() => undefined);
  return status?.bookmarks.to ? status.bookmarks : undefined;
}

async function syncTouched(): Promise<void> {
  const seen = changes;
  const { ids, many } = await readTouched();
  if (!many && ids.length === 0) return;
  // This may have to wait behind a long sync, by when the user can be in the middle of the next change.
  const links = () => linksById(quiet ? [] : ids);
  // New bookmarks go first, so that they do not wait with a tree that needs approval.
  const hostHasNew = ids.length === 0 || (await sync({ automatic: true, links }));
  // Sent alone, a link goes last in its folder. If the browser has it elsewhere, the tree says where.
  const isAllSaid = !many && (quiet !== undefined || (await areLast(ids)));
  const taken = hostHasNew && (isAllSaid || (await sync({ automatic: true })));
  if (taken && changes === seen) await clearTouched();
}

function mayGoOn({ waiting, stopped }: Status['bookmarks']): boolean {
  return waiting > 0 && passesByItself(stopped);
}

async function planRetry(): Promise<void> {
  const status = await automaticStatus();
  if (!status || !mayGoOn(status)) return;
  browser.alarms.create('retry', {
    when: Math.max(Date.parse(status.stopped?.until ?? '') || 0, Date.now() + RETRY_MS),
  });
}

/** A pull that fails is tried again later; the library page says why. */
async function pullIfDue(): Promise<void> {
  if (Math.abs(Date.now() - (await readSession()).pulledAt) < PULL_MS) return;
  await writeSession({ pulledAt: Date.now() });
  await callHost('pull', { automatic: true }).catch(() => {});
}

/** Does whatever is due: changes that were missed, the comparison after a start, bookmarks that wait, a pull. */
export async function tick(): Promise<void> {
  if (ticking) return;
  ticking = true;
  try {
    const status = await automaticStatus();
    if (status?.automatic && !quiet) {
      await syncTouched();
      const [epoch, { comparedAt }] = await Promise.all([currentEpoch(), readSession()]);
      if (epoch !== comparedAt && !quiet) await sync({ automatic: true });
    }
    if (status && mayGoOn(status)) await sync({ automatic: true, includeWaiting: true, links: async () => [] });
    if (status?.automatic) await pullIfDue();
  } finally {
    ticking = false;
    await Promise.all([planRetry(), refreshBadge()]);
  }
}

/** Runs each time the background starts, which is often. */
export async function wake(): Promise<void> {
  const { sync: state, upload, migration, tabs } = await readSession();
  if (upload.busy) await writeSession({ upload: { busy: false } });
  if (tabs.busy) await writeSession({ tabs: { busy: false } });
  if (migration.busy) await writeSession({ migration: cutShort(migration) });
  if (state.phase === 'running') await writeSession({ sync: { phase: 'idle' } });
  const { ids, many } = await readTouched();
  if (many || ids.length > 0) waitForQuiet();
  // Firefox forgets alarms when it restarts.
  if (!(await browser.alarms.get('tick'))) browser.alarms.create('tick', { periodInMinutes: TICK_MINUTES });
}

/** At browser start nobody is in the middle of an edit, so there is no quiet to wait for. */
export function catchUp(): Promise<void> {
  clearTimeout(quiet);
  quiet = undefined;
  return tick();
}
