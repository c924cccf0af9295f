import { Reading } from '../importing/reading.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { PROTOCOL_VERSION } from '../protocol/identity.ts';
import type { SyncSummary } from '../protocol/results.ts';
import { VERSION } from '../protocol/version.ts';
import { shorten } from '../protocol/wording.ts';
import { HISTORY_HANDLERS } from './history-handlers.ts';
import { LIBRARY_HANDLERS } from './library-handlers.ts';
import { MAIL_HANDLERS } from './mail-handlers.ts';
import { MIGRATION_HANDLERS } from './migration-handlers.ts';
import type { Handlers } from './port.ts';

// Jobs load when they are first asked for, so that the first reply is quick.
const profiles = () => import('../jobs/bookmarks/profiles.ts');
const accounts = () => import('../jobs/setup/accounts.ts');

export const HANDLERS: Handlers = {
  async hello({ protocol, version }, _, port) {
    port.greeted = true;
    if (version) (await import('../store/core/extension-versions.ts')).noteExtensionVersion(port.family, version);
    return { protocol: Math.min(protocol, PROTOCOL_VERSION), version: VERSION };
  },
  cancel: ({ id }, _, port) => port.running.get(id)?.abort(new MailmarksError('cancelled', 'Cancelled.')),
  status: async () => (await import('../jobs/setup/status.ts')).readStatus(),
  retry: async (_, run) => (await import('../jobs/mail/retry.ts')).retry(run),

  async 'settings.get'() {
    const { bookmarks, collecting, limits, oauth } = (await import('../store/core/settings.ts')).loadSettings();
    return { bookmarks, collecting, limits, oauth, accounts: (await accounts()).listAccounts() };
  },
  async 'settings.set'({ values }) {
    await (await import('../jobs/setup/config.ts')).setSettings(values);
  },

  'account.discover': async ({ address }) => (await import('../accounts/discovery/discover.ts')).discover(address),
  async 'account.add'({ draft, ...request }, run) {
    const { addAccount, withLocalSettings } = await accounts();
    return addAccount(
      { ...request, draft: withLocalSettings(request.name ?? draft.address, draft, Boolean(request.password)) },
      run,
    );
  },
  'account.remove': async ({ name }) => (await accounts()).removeAccount(name),
  'test-message': async (_, run) => (await import('../jobs/setup/test-message.ts')).sendTestMessage(run),

  'batch.bookmarks'({ batch, continues, bookmarks }, _, port) {
    if (continues) port.batches.assertKnown(batch);
    port.batches.addBookmarks(batch, bookmarks);
  },
  'batch.file'({ batch, continues, name, base64 }, _, port) {
    if (continues) port.batches.assertKnown(batch);
    port.batches.addToFile(batch, name, Buffer.from(base64, 'base64'));
  },
  profiles: async () => (await profiles()).listProfiles(),
  async sync({ batch, source, addedTo, ifNew, profile, renamed, includeWaiting, dryRun, approved }, run, port) {
    const reading = new Reading();
    const partOf = `extension in ${port.family}`;
    const { profileSource } = await import('../library/log/sources.ts');
    if (batch !== undefined) reading.append(await port.batches.take(batch, source ? profileSource(source) : partOf));
    if (profile !== undefined) reading.append(await (await profiles()).readListedProfile(profile));
    const { syncBookmarks } = await import('../jobs/bookmarks/sync.ts');
    return abridged(
      await syncBookmarks(
        {
          reading,
          partOf,
          addedTo: addedTo && profileSource(addedTo),
          ifNew,
          renamed,
          includeWaiting,
          dryRun,
          askIfMany: !approved,
        },
        run,
      ),
    );
  },

  ...HISTORY_HANDLERS,
  ...LIBRARY_HANDLERS,
  ...MAIL_HANDLERS,
  ...MIGRATION_HANDLERS,
};

/** A page shows only the start of each list, and the whole would not fit a frame. */
function abridged({ preview, skippedEntries, ...summary }: SyncSummary): SyncSummary {
  const bookmarks = preview?.bookmarks
    .slice(0, 8)
    .map(({ title, url }) => ({ title: shorten(title, 200), url: shorten(url, 200) }));
  const listed = skippedEntries.filter(({ reason }) => reason !== 'separator' && reason !== 'repeat').slice(0, 50);
  return { ...summary, skippedEntries: listed, ...(preview && bookmarks && { preview: { ...preview, bookmarks } }) };
}
