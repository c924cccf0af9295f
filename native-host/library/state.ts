import type { Mailbox } from '../accounts/mailbox.ts';
import type { Replies } from '../protocol/requests.ts';
import type { Status } from '../protocol/results.ts';
import { loadSettings } from '../store/core/settings.ts';
import { librarySize, libraryVersion } from '../store/library/library.ts';
import { countHeld } from '../store/library/pulled.ts';
import { bookmarkMailbox, homeBehind } from './log/library-mailbox.ts';

export function libraryStatus(mailbox?: Mailbox): Status['library'] {
  return {
    entries: librarySize(),
    held: countHeld(),
    canPull: mailbox !== undefined && homeBehind(mailbox) !== undefined,
  };
}

export function libraryState(): Replies['library.state'] {
  const settings = loadSettings();
  const mailbox = settings.bookmarks.to ? bookmarkMailbox(settings) : undefined;
  return { ...libraryStatus(mailbox), version: libraryVersion() ?? 0 };
}
