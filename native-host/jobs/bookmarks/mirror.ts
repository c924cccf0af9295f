import { destinationOf } from '../../delivery/target.ts';
import { updateQueues } from '../../library/log/change-mailbox.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { keyDigest } from '../../protocol/bookmark.ts';
import type { Replies } from '../../protocol/requests.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { historyOf } from '../../store/library/history.ts';

/** At 18 bytes a digest, a page is a third of what a browser accepts. */
const PAGE = 20_000;

/** What an extension's mirror of the history lacks. */
export function mirrorPage(known: { epoch: string; after: number }): Replies['history.mirror'] {
  updateQueues();
  const history = historyOf(destinationOf(bookmarkMailbox(loadSettings())));
  const epoch = history.epoch();
  const after = epoch === known.epoch ? known.after : 0;
  const rows = history.keysAfter(after, PAGE);
  return {
    epoch,
    digests: rows.map(({ key }) => keyDigest(key)),
    cursor: rows.at(-1)?.seq ?? after,
    more: rows.length === PAGE,
  };
}
