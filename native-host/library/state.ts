import type { Mailbox } from '../accounts/mailbox.ts';
import type { Replies } from '../protocol/requests.ts';
import type { Status } from '../protocol/results.ts';
import { librarySize, libraryVersion } from '../store/library.ts';
import { countHeld } from '../store/pulled.ts';
import { loadSettings } from '../store/settings.ts';
import { bookmarkMailbox, homeBehind } from './home.ts';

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
