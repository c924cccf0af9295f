import browser from 'webextension-polyfill';
import { passesByItself, toProblem, traitsOf } from '../../native-host/protocol/errors.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { Progress, Status } from '../../native-host/protocol/results.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { writeSession } from './state.ts';

let upload: AbortController | undefined;
let collecting = false;

/** A notification's id is the section of the options page that it leads to. */
function notify(section: string, title: string, message: string): void {
  const iconUrl = browser.runtime.getURL('extension/icons/128.png');
  browser.notifications.create(section, { type: 'basic', iconUrl, title, message }).catch(() => {});
}

/** Runs the uploads that the host has queued. It belongs to the background, so that it outlasts the page. */
export async function runUploads(order: Params<'upload.run'> = {}): Promise<void> {
  if (upload) return;
  upload = new AbortController();
  const onProgress = (progress?: Progress) => writeSession({ upload: { busy: true, progress } });
  try {
    await onProgress();
    const result = await callHost('upload.run', order, { signal: upload.signal, onProgress });
    await writeSession({ upload: { busy: false, result } });
    const { delivered, failed, stopped } = result;
    const counts = `Uploaded ${counted(delivered, 'message')}.${failed > 0 ? ` ${grouped(failed)} set aside.` : ''}`;
    if (!stopped) notify('upload', 'The upload is finished', counts);
    else if (!passesByItself(stopped) && !traitsOf(stopped).isAskedFor)
      notify('upload', 'The upload stopped', stopped.message);
  } catch (error) {
    await writeSession({ upload: { busy: false, problem: toProblem(error) } });
  } finally {
    upload = undefined;
    await refreshBadge();
  }
}

export function cancelUpload(): void {
  upload?.abort();
}

/** One notification for each spell of failure, however long it lasts and whoever ran into it. */
async function tellOfFailures({ sources }: Status): Promise<void> {
  const { told } = (await browser.storage.local.get({ told: [] })) as { told: string[] };
  const failing = sources.flatMap(({ name, needsUser, lastRun }) =>
    needsUser && lastRun?.failing ? { name, spell: `${name} ${lastRun.failing.since}`, ...lastRun.failing } : [],
  );
  await browser.storage.local.set({ told: failing.map(({ spell }) => spell) });
  for (const { name, spell, problem } of failing)
    if (!told.includes(spell)) notify('collect', `Mail is not being collected from ${name}`, problem.message);
}

async function collectDue(): Promise<void> {
  if (collecting) return;
  collecting = true;
  try {
    await callHost('collect', { automatic: true });
    const status = await callHost('status', {});
    const next = Math.min(...status.sources.map(({ nextRun }) => Date.parse(nextRun ?? '') || Infinity));
    if (next < Infinity) browser.alarms.create('collect', { when: Math.max(next, Date.now() + 30_000) });
    await tellOfFailures(status);
  } finally {
    collecting = false;
    await refreshBadge();
  }
}

/** Carries on unfinished uploads, and collects from the sources whose time has come. */
export async function tendMail(): Promise<void> {
  const status = await callHost('status', {}).catch(() => undefined);
  const hasUpload = status?.uploads.some(
    ({ unattended, stopped }) =>
      unattended && passesByItself(stopped) && !(Date.parse(stopped?.until ?? '') > Date.now()),
  );
  await Promise.allSettled([hasUpload && runUploads({ automatic: true }), status?.sources.length && collectDue()]);
}
