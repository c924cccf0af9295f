import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { holds } from '../accounts/access.ts';
import { hasCode, MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { counted } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { addNotice, stop } from '../run/summary.ts';
import { backUpIfDue } from '../store/backups.ts';
import { ledgerOf } from '../store/ledger.ts';
import { withLock } from '../store/locks.ts';
import { pruneSends } from '../store/sends.ts';
import { loadSettings } from '../store/settings.ts';
import { assertSound, store } from '../store/store.ts';
import type { Destination } from './destination.ts';
import { type Delivery, type Outcomes, trackOutcomes } from './outcomes.ts';
import { paceOf } from './pacing.ts';
import { createQueue, type Queue } from './queue.ts';
import { rewriterFor } from './rewrite.ts';
import { sendRound } from './round.ts';
import { closeDoubts, settleDoubts, unsettledFor } from './settle.ts';
import { openDestination, type Target } from './target.ts';

/** The pauses before each new try. Headway starts the list again; at its end the run stops for now. */
const BACK_OFF_MS = [250, 500, 1000, 2000];

/** A server that asks for a longer pause ends the run. */
const LONGEST_PAUSE_MS = 60_000;

/** After a cancel, messages on the wire get this long to be answered. Chromium kills the host at two seconds. */
const GRACE_MS = 1200;

/**
 * The one delivery loop. Adds what became of each message to `summary`; if the run ends early, `summary.stopped`
 * says why and the rest is counted as waiting.
 */
export async function deliver(delivery: Delivery, summary: Summary, run: Run): Promise<void> {
  const { target } = delivery;
  const line = openLine(target, run);
  const outcomes = trackOutcomes(delivery, summary, line.open, run);
  const queue = createQueue(outcomes.items());
  const before = summary.delivered;
  try {
    await withTargetLocks(target, run, outcomes.waitFor, () => sendAll(queue, outcomes, line, target, summary, run));
    if (queue.failure()) throw queue.failure();
    if (summary.delivered > before) pruneSends();
    backUpIfDue(store(), summary.delivered - before);
  } catch (error) {
    stop(summary, error, run.signal);
  } finally {
    line.close();
  }
  await outcomes.countRest(queue);
}

/** Whoever holds these is the only sender, and the only one with SMTP connections to that server. */
function withTargetLocks(
  target: Target,
  run: Run,
  waitFor: (note: string) => void,
  work: () => Promise<void>,
): Promise<void> {
  const { mailbox, kind } = target;
  const options = { signal: run.signal, onWait: () => waitFor('Waiting for another run to finish') };
  const inner =
    mailbox.protocol === 'smtp' ? () => withLock(paceOf(mailbox, loadSettings()).server, work, options) : work;
  return withLock(`${kind} ${mailbox.identity}`, inner, options);
}

type Line = ReturnType<typeof openLine>;

/** The connections to the destination, made when first needed and anew after each failure. */
function openLine(target: Target, run: Run) {
  let current: Promise<Destination> | undefined;
  let destination: Destination | undefined;
  let cut = new AbortController();
  const cutSoon = (): void => void setTimeout(() => cut.abort(run.signal.reason), GRACE_MS).unref();
  return {
    open(): Promise<Destination> {
      if (current) return current;
      cut = new AbortController();
      setMaxListeners(0, cut.signal);
      run.signal.addEventListener('abort', cutSoon);
      current = openDestination(target, { ...run, signal: cut.signal }).then((opened) => {
        destination = opened;
        return opened;
      });
      return current;
    },
    close(): void {
      run.signal.removeEventListener('abort', cutSoon);
      destination?.close();
      destination = current = undefined;
    },
  };
}

async function sendAll(
  queue: Queue,
  outcomes: Outcomes,
  line: Line,
  target: Target,
  summary: Summary,
  run: Run,
): Promise<void> {
  const ledger = ledgerOf(target.mailbox.identity);
  const pace = paceOf(target.mailbox, loadSettings(), run.limits);
  const rewrite = await rewriterFor(target);
  const hasDoubts = (): boolean => unsettledFor(ledger, target).length > 0;
  // Getting past a message that always fails counts once, so that the rest have their own tries.
  const headway = (): number => summary.delivered + summary.failed + Number(outcomes.gaveUp());
  let sentBlind = 0;
  let pauses = [...BACK_OFF_MS];
  let lastError: unknown;

  for (;;) {
    const before = headway();
    try {
      if (hasDoubts()) sentBlind += await settleDoubts(ledger, target, await line.open());
      queue.putBack(outcomes.stillToSend(queue.takeAll()));
      if (await queue.hasMore()) {
        if (!lastError) assertSound();
        await sendRound(await line.open(), { ...outcomes, queue, ledger, pace, run, rewrite });
      }
      if (hasDoubts()) await closeDoubts(ledger, target, await line.open());
      if (outcomes.gaveUp()) break;
      return;
    } catch (error) {
      line.close();
      if (error instanceof MailmarksError && error.until) holds.set(pace.server, toProblem(error));
      if (headway() > before) pauses = [...BACK_OFF_MS];
      const pause = pauses.shift();
      if (!hasCode(error, 'connection-lost', 'server-busy') || pause === undefined) throw error;
      const asked = error.until ? Date.parse(error.until) - Date.now() : 0;
      if (asked > LONGEST_PAUSE_MS) throw error;
      lastError = error;
      outcomes.waitFor(`${error.message} Trying again`);
      await sleep(Math.max(pause, asked), undefined, { signal: run.signal });
    } finally {
      if (sentBlind > 0) {
        const doubt = `${counted(sentBlind, 'message')} may have arrived just before an interruption.`;
        addNotice(summary, `${doubt} SMTP cannot tell, so each is sent again and may be there twice.`);
        sentBlind = 0;
      }
    }
  }
  throw lastError;
}
