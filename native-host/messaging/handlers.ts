import { Reading } from '../bookmarks/reading.ts';
import type { Run } from '../delivery/run.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { PROTOCOL_VERSION } from '../protocol/identity.ts';
import type { Replies, RequestType, ValidParams } from '../protocol/requests.ts';
import type { SyncSummary } from '../protocol/results.ts';
import { VERSION } from '../protocol/version.ts';
import { shorten } from '../protocol/wording.ts';
import type { Batches } from './batches.ts';

/** What the host remembers for as long as one browser keeps its port open. */
export interface Port {
  greeted: boolean;
  running: Map<number, AbortController>;
  batches: Batches;
}

type Handlers = {
  [T in RequestType]: (
    params: ValidParams<T>,
    run: Run,
    port: Port,
  ) => Replies[T] | Promise<Replies[T]> | (Replies[T] extends null ? void | Promise<void> : never);
};

// Jobs load when they are first asked for, so that the first reply is quick.
const profiles = () => import('../jobs/profiles.ts');
const uploads = () => import('../jobs/uploads.ts');
const setAside = () => import('../jobs/set-aside.ts');
const sources = () => import('../jobs/sources.ts');
const collecting = () => import('../jobs/collect.ts');
const accounts = () => import('../jobs/accounts.ts');

export const HANDLERS: Handlers = {
  hello(_, __, port) {
    port.greeted = true;
    return { protocol: PROTOCOL_VERSION, version: VERSION };
  },
  cancel: ({ id }, _, port) => port.running.get(id)?.abort(new MailmarksError('cancelled', 'Cancelled.')),
  status: async () => (await import('../jobs/status.ts')).readStatus(),
  retry: async (_, run) => (await import('../jobs/retry.ts')).retry(run),

  async 'settings.get'() {
    const { bookmarks, limits } = (await import('../store/settings.ts')).loadSettings();
    return { bookmarks, limits, accounts: (await accounts()).listAccounts() };
  },
  'settings.set': async ({ values }) => (await import('../jobs/config.ts')).setSettings(values),

  'account.discover': async ({ address }) => (await import('../accounts/discovery.ts')).discover(address),
  'account.add': async (account, run) => (await accounts()).addAccount(account, run),
  'account.remove': async ({ name }) => (await accounts()).removeAccount(name),
  'test-message': async (_, run) => (await import('../jobs/test-message.ts')).sendTestMessage(run),

  'history.mirror': async (known) => (await import('../jobs/mirror.ts')).mirrorPage(known),
  'batch.bookmarks': ({ batch, bookmarks }, _, port) => port.batches.addBookmarks(batch, bookmarks),
  'batch.file': ({ batch, name, base64 }, _, port) =>
    port.batches.addToFile(batch, name, Buffer.from(base64, 'base64')),
  profiles: async () => (await profiles()).listProfiles(),
  async sync({ batch, profile, includeWaiting, dryRun, approved }, run, port) {
    const reading = batch === undefined ? new Reading() : await port.batches.take(batch);
    if (profile !== undefined) reading.append(await (await profiles()).readProfile(profile));
    const { syncBookmarks } = await import('../jobs/sync.ts');
    return abridged(await syncBookmarks({ reading, includeWaiting, dryRun, askIfMany: !approved }, run));
  },

  'upload.browse': async ({ path }) => (await import('../jobs/browse.ts')).browse(path),
  async 'upload.preview'(request, run) {
    const summary = await (await import('../jobs/upload.ts')).previewUpload(request, run);
    return { ...summary, folders: summary.folders.slice(0, 1000) };
  },
  'upload.queue': async (request) => (await uploads()).queueUpload(request),
  'upload.run': async (_, run) => (await uploads()).runQueuedUploads(run),
  'upload.abandon': async () => (await uploads()).abandonUploads(),

  async 'source.add'({ name, source, password }, run) {
    const { addSource, savedSources } = await sources();
    // A page cannot name files on this computer, but keeps those that the command line set.
    const { archive, caFile } = savedSources().find(([each]) => each === name)?.[1] ?? {};
    return addSource({ name, source: { ...source, archive, caFile } }, { ...run, caFile, sourcePassword: password });
  },
  'source.remove': async ({ name }) => (await sources()).removeSource(name),
  async 'source.confirm'({ name }, run) {
    const waiting = (await sources()).sourcesLeftWith('unconfirmed').filter(([each]) => each === name);
    return (await collecting()).collect(waiting, { confirming: true }, run);
  },
  'source.peek': async ({ name }, run) => (await import('../jobs/peek.ts')).peek(name, { newest: 20 }, run),
  async collect({ name }, run) {
    const names = name ? [name] : (await import('../jobs/source-status.ts')).dueSources().map((source) => source.name);
    return (await collecting()).collect(names.map((await sources()).findSource), {}, run);
  },

  'aside.save': async () => (await setAside()).saveSetAside(),
  'aside.dismiss': async () => (await setAside()).dismissSetAside(),
};

/** A page shows only the start of each list, and the whole would not fit a frame. */
function abridged({ preview, skippedEntries, ...summary }: SyncSummary): SyncSummary {
  const bookmarks = preview?.bookmarks
    .slice(0, 8)
    .map(({ title, url }) => ({ title: shorten(title, 200), url: shorten(url, 200) }));
  const listed = skippedEntries.filter(({ reason }) => reason !== 'separator' && reason !== 'repeat').slice(0, 50);
  return { ...summary, skippedEntries: listed, ...(preview && bookmarks && { preview: { ...preview, bookmarks } }) };
}
