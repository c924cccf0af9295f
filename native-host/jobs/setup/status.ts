import { holds } from '../../accounts/access.ts';
import { describeMailbox } from '../../accounts/mailbox.ts';
import { listSetAside } from '../../delivery/set-aside.ts';
import { destinationOf } from '../../delivery/target.ts';
import { describeMove, updateQueues } from '../../library/log/change-mailbox.ts';
import { bookmarkMailbox, libraryStatus } from '../../library/log/library-mailbox.ts';
import { lostFolderNotices } from '../../library/log/lost-folder.ts';
import type { Status } from '../../protocol/results.ts';
import { totalOf } from '../../run/totals.ts';
import { recentActivity } from '../../store/core/activity.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { bookmarkQueues, historyOf } from '../../store/library/history.ts';
import { listRefused } from '../../store/mail/ledger.ts';
import { uploads } from '../../store/mail/uploads.ts';
import { listBackups } from '../mail/backup-status.ts';
import { listSources } from '../mail/source-status.ts';

export function readStatus(): Status {
  const settings = loadSettings();
  updateQueues(settings);
  const { to, automatic, excludedFolders } = settings.bookmarks;
  const mailbox = to ? bookmarkMailbox(settings) : undefined;
  // Without a mailbox of their own, bookmarks can only have gone where --to sent them.
  const identities = mailbox ? [destinationOf(mailbox)] : bookmarkQueues.entries().map(([identity]) => identity);
  const queues = identities.map((identity) => ({ ...historyOf(identity).counts(), ...bookmarkQueues.get(identity) }));
  listSetAside();
  const refused = listRefused(100);
  return {
    bookmarks: {
      to: mailbox ? describeMailbox(mailbox) : null,
      automatic,
      excludedFolders,
      tested: mailbox !== undefined && facts('tested').get(destinationOf(mailbox)) === true,
      syncedAt: mailbox && facts('synced').get(destinationOf(mailbox)),
      delivered: totalOf(queues, 'delivered'),
      waiting: totalOf(queues, 'waiting'),
      stopped: queues.find(({ waiting }) => waiting > 0)?.stopped,
      lost: mailbox && lostFolderNotices(mailbox)[0],
      moving: mailbox && describeMove(mailbox),
    },
    library: libraryStatus(mailbox),
    uploads: uploads
      .entries()
      .map(([, { request, ...upload }]) => ({ paths: request.paths, to: request.to, ...upload })),
    sources: listSources(),
    backups: listBackups(),
    refusedCount: refused.count,
    refused: refused.first,
    problems: holds.entries().flatMap(([, problem]) => (problem.until ? [] : problem)),
    activity: recentActivity(20),
  };
}
