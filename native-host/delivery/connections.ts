import { setMaxListeners } from 'node:events';
import type { Mailbox } from '../accounts/mailbox.ts';
import type { Run } from '../run/run.ts';
import type { Destination } from './destination.ts';
import { openDestination } from './target.ts';

/** After a cancel, messages on the wire get this long to be answered. Chromium kills the host at two seconds. */
const GRACE_MS = 1200;

export type Connections = ReturnType<typeof openConnections>;

/** The connections of one delivery, made when first needed and anew after each `close`. */
export function openConnections(run: Run) {
  const open = new Map<Mailbox, Promise<Destination>>();
  let cut = new AbortController();
  const cutSoon = (): void => void setTimeout(() => cut.abort(run.signal.reason), GRACE_MS).unref();
  return {
    to(mailbox: Mailbox): Promise<Destination> {
      if (open.size === 0) {
        cut = new AbortController();
        setMaxListeners(0, cut.signal);
        run.signal.addEventListener('abort', cutSoon);
      }
      const destination = open.get(mailbox) ?? openDestination(mailbox, { ...run, signal: cut.signal });
      open.set(mailbox, destination);
      return destination;
    },

    close(): void {
      run.signal.removeEventListener('abort', cutSoon);
      for (const destination of open.values()) destination.then((opened) => opened.close()).catch(() => {});
      open.clear();
    },
  };
}
