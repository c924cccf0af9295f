import type browser from 'webextension-polyfill';
import { toProblem } from '../../native-host/protocol/errors.ts';
import type { Reply, RequestType } from '../../native-host/protocol/requests.ts';
import type { Status } from '../../native-host/protocol/results.ts';
import { refreshBadge, showStatus } from './badge.ts';
import { callHost, holdHost } from './host.ts';

/** Lets one of our pages use the background's port to the host. Its requests outlive the page. */
export function relay(page: browser.Runtime.Port): void {
  const running = new Map<number, AbortController>();
  const release = holdHost();
  let open = true;
  const reply = (message: Reply): void => void (open && page.postMessage(message));

  page.onDisconnect.addListener(() => {
    open = false;
    release();
  });
  page.onMessage.addListener(async (message) => {
    const { id, type, params } = message as { id: number; type: RequestType; params: { id: number } };
    if (type === 'cancel') return reply({ id, result: running.get(params.id)?.abort() ?? null });
    const controller = new AbortController();
    running.set(id, controller);
    try {
      const result = await callHost(type, params as never, {
        signal: controller.signal,
        onProgress: (progress) => reply({ id, progress }),
      });
      reply({ id, result });
      // The badge never disagrees with a page, which is the first to see what was mended in a terminal.
      if (type === 'status') showStatus(result as Status);
    } catch (error) {
      reply({ id, error: toProblem(error) });
    } finally {
      running.delete(id);
      // A popup that closed while it was saving cannot ask for this.
      if (!open && type === 'library.save') refreshBadge();
    }
  });
}
