import browser from 'webextension-polyfill';
import { passesByItself, toProblem, traitsOf } from '../../native-host/protocol/errors.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { Progress, Status } from '../../native-host/protocol/results.ts';
import { counted, grouped, named } from '../../native-host/protocol/wording.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { notify } from './notify.ts';
import { writeSession } from './state.ts';

let upload: AbortController | undefined;
let collecting = false;
let backingUp = false;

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
async function tellOfFailures({ sources, backups }: Status): Promise<void> {
  const { told } = (await browser.storage.local.get({ told: [] })) as { told: string[] };
  const failing = [
    ...sources.map((source) => ({
      ...source,
      section: 'collect',
      title: `Mail is not being collected from ${named(source.name)}`,
    })),
    ...backups.map((backup) => ({ ...backup, section: 'move', title: `The backup ${named(backup.name)} is failing` })),
  ].flatMap(({ name, needsUser, lastRun, section, title }) =>
    needsUser && lastRun?.failing
      ? { section, title, spell: `${name} ${lastRun.failing.since}`, ...lastRun.failing }
      : [],
  );
  await browser.storage.local.set({ told: failing.map(({ spell }) => spell) });
  for (const { section, title, spell, problem } of failing)
    if (!told.includes(spell)) notify(section, title, problem.message);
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

/** Apart from collecting, which a long backup must not hold up. */
async function backUpDue(): Promise<void> {
  if (backingUp) return;
  backingUp = true;
  try {
    await callHost('backup.due', {});
    await tellOfFailures(await callHost('status', {}));
  } finally {
    backingUp = false;
    await refreshBadge();
  }
}

/** Carries on unfinished uploads, and runs the sources and backups whose time has come. */
export async function tendMail(): Promise<void> {
  const status = await callHost('status', {}).catch(() => undefined);
  const hasUpload = status?.uploads.some(
    ({ unattended, stopped }) =>
      unattended && passesByItself(stopped) && !(Date.parse(stopped?.until ?? '') > Date.now()),
  );
  await Promise.allSettled([
    hasUpload && runUploads({ automatic: true }),
    status?.sources.length && collectDue(),
    status?.backups.length && backUpDue(),
  ]);
}
