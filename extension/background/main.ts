import browser from 'webextension-polyfill';
import { openOptions, pageUrl } from '../shared/pages.ts';
import type { Command, MigrationOrder } from '../shared/sync-state.ts';
import { catchUp, onBookmarkChange, tick, wake } from './automatic.ts';
import { BADGE_ALARM, refreshBadge } from './badge.ts';
import { cancelUpload, runUploads, tendMail } from './mail.ts';
import { cancelMigration, closeMigration, runMigration } from './migration.ts';
import { onEntered, suggest } from './omnibox.ts';
import { relay } from './relay.ts';
import { addMenuItems, onMenuItem, onShortcut } from './saving.ts';
import { onStarred } from './starred.ts';
import { cancelSync, sync, syncNow } from './sync.ts';
import { saveWantedTabs } from './tabs.ts';

// Listeners are added at once, or the event that woke the background would be missed.
const awake = wake();

const COMMANDS: Record<Command, () => unknown> = {
  sync: syncNow,
  approve: () => sync({ approved: true, includeWaiting: true }),
  cancel: cancelSync,
  refresh: refreshBadge,
  'save-tabs': saveWantedTabs,
  upload: () => runUploads(),
  'approve-upload': () => runUploads({ approved: true }),
  'cancel-upload': cancelUpload,
  'cancel-migration': cancelMigration,
  'close-migration': closeMigration,
};

const obey = (message: unknown): unknown =>
  typeof message === 'string' ? COMMANDS[message as Command]?.() : runMigration(message as MigrationOrder);

browser.runtime.onMessage.addListener((message: unknown) => awake.then(() => obey(message)).then(() => null));
browser.runtime.onConnect.addListener(relay);

browser.bookmarks.onCreated.addListener((id, node) => {
  onStarred(node);
  onBookmarkChange(id, 'made');
});
browser.bookmarks.onChanged.addListener((id) => onBookmarkChange(id, 'renamed'));
browser.bookmarks.onMoved.addListener((id) => onBookmarkChange(id, 'moved'));
// Chromium tells of a sorted folder in this way. Firefox lacks the event, and tells of each move.
(
  browser.bookmarks as { onChildrenReordered?: browser.Events.Event<(id: string) => void> }
).onChildrenReordered?.addListener((id) => onBookmarkChange(id, 'moved'));

browser.omnibox.setDefaultSuggestion({ description: 'Search the Mailmarks library' });
browser.omnibox.onInputChanged.addListener(suggest);
browser.omnibox.onInputEntered.addListener(onEntered);
browser.contextMenus.onClicked.addListener(onMenuItem);
browser.commands.onCommand.addListener(onShortcut);
browser.permissions.onAdded.addListener(() => awake.then(saveWantedTabs));

const withMail = (bookmarks: () => Promise<void>) => awake.then(() => Promise.all([bookmarks(), tendMail()]));

browser.notifications.onClicked.addListener((id) =>
  id === 'library' ? browser.tabs.create({ url: pageUrl(id) }) : openOptions(id),
);
browser.alarms.onAlarm.addListener(({ name }) => (name === BADGE_ALARM ? refreshBadge() : withMail(tick)));
browser.runtime.onStartup.addListener(() => withMail(catchUp));
browser.runtime.onInstalled.addListener(({ reason }) => {
  addMenuItems();
  if (reason === 'install') browser.runtime.openOptionsPage();
  withMail(catchUp);
});
