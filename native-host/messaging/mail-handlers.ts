import type { Handlers } from './port.ts';

const uploads = () => import('../jobs/mail/upload-queue.ts');
const setAside = () => import('../jobs/mail/set-aside.ts');
const sources = () => import('../jobs/mail/sources.ts');
const schedules = () => import('../jobs/setup/schedule.ts');
const collecting = () => import('../jobs/mail/collect.ts');

export const MAIL_HANDLERS = {
  'upload.browse': async ({ path }) => (await import('../jobs/mail/browse.ts')).browse(path),
  async 'upload.preview'(request, run) {
    const summary = await (await import('../jobs/mail/upload.ts')).previewUpload(request, run);
    return { ...summary, folders: summary.folders.slice(0, 1000), skippedFiles: summary.skippedFiles.slice(0, 100) };
  },
  'upload.queue': async (request) => (await uploads()).queueUpload(request),
  'upload.run': async (_, run) => (await uploads()).runQueuedUploads(run),
  'upload.abandon': async () => (await uploads()).abandonUploads(),

  async 'source.add'({ name: given, source, password }, run) {
    const { addSource, defaultName, savedSources } = await sources();
    const name = given ?? defaultName(source.from);
    // A page cannot name files on this computer, but keeps those that the command line set.
    const { archive, caFile } = savedSources().find(([each]) => each === name)?.[1] ?? {};
    return addSource({ name, source: { ...source, archive, caFile } }, { ...run, caFile, sourcePassword: password });
  },
  'source.remove': async ({ name }) => (await sources()).removeSource(name),
  async 'source.confirm'({ name, deleteAnyway }, run) {
    const waiting = (await sources()).unconfirmedSources(name, deleteAnyway);
    return (await collecting()).collect(waiting, { confirming: true, deleteAnyway }, run);
  },
  'source.peek': async ({ name }, run) => (await import('../jobs/mail/peek.ts')).peek(name, { newest: 20 }, run),
  async collect({ name }, run) {
    const names = name
      ? [name]
      : (await import('../jobs/mail/source-status.ts')).dueSources().map((source) => source.name);
    return (await collecting()).collect(names.map((await sources()).findSource), {}, run);
  },
  'schedule.list': async () => (await schedules()).listSchedules(),
  'schedule.add': async ({ everyMinutes }) => (await schedules()).addSchedule(everyMinutes),
  'schedule.remove': async () => (await schedules()).removeSchedules(),

  verify: async (request, run) => (await import('../jobs/mail/verify.ts')).verify(request, run),
  'aside.save': async () => (await setAside()).saveSetAside(),
  'aside.dismiss': async () => (await setAside()).dismissSetAside(),
} satisfies Partial<Handlers>;
