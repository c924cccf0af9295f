import { setTimeout as sleep } from 'node:timers/promises';
import { holds } from '../accounts/access.ts';
import { hasCode, hasTrait, MailmarksError, messageOf, type Problem, toProblem } from '../protocol/errors.ts';
import type { Summary } from '../protocol/results.ts';
import { counted, shorten } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Count, reasonToStop, sumOf } from '../run/summary.ts';
import { backUpIfDue } from '../store/core/backups.ts';
import { lastRoutes } from '../store/core/destinations.ts';
import { withLock } from '../store/core/locks.ts';
import { loadSettings } from '../store/core/settings.ts';
import { assertSound, store } from '../store/core/store.ts';
import { pruneSends } from '../store/mail/sends.ts';
import { openConnections } from './connections.ts';
import { type Outcomes, type Sending, trackOutcomes } from './outcomes.ts';
import { paceOf } from './pacing.ts';
import { identify } from './presence/contents.ts';
import { doubtsOf } from './presence/doubts.ts';
import { openPresence, sideToRead } from './presence/presence.ts';
import { createQueue, type Queue } from './queue.ts';
import { trackRefusals } from './refusals.ts';
import { recipientsWarning, rewriterFor } from './rewrite.ts';
import { sendRound, stuckWhileSending } from './round.ts';
import { destinationOf, type Target } from './target.ts';

/** The pauses before each new try. Headway starts the list again; at its end the run stops for now. */
const BACK_OFF_MS = [250, 500, 1000, 2000];

/** A server that asks for a longer pause ends the run. */
const LONGEST_PAUSE_MS = 60_000;

function keptFailing(label: string, others: number, error: unknown): MailmarksError {
  const which = `"${shorten(label, 100)}"${others > 0 ? ` and ${counted(others, 'other message')}` : ''}`;
  return new MailmarksError('server-busy', `Sending ${which} failed at every try. ${messageOf(error)}`, {
    advice: 'Nothing is lost, and no other mail was held up. The next run tries again.',
  });
}

export type Delivery = Awaited<ReturnType<typeof openDelivery>>;

/** Opens a delivery for as long as `work` takes, and adds what closing it has to say. */
export async function withDelivery(
  target: Target,
  run: Run,
  work: (delivery: Delivery) => Promise<Summary>,
): Promise<Summary> {
  const delivery = await openDelivery(target, run);
  const sent = await work(delivery).catch((error) => {
    delivery.close();
    throw error;
  });
  return sumOf(sent, delivery.close());
}

/** Delivers these messages. If that ends early, `stopped` says why and the rest is counted as waiting. */
export const deliver = (target: Target, sending: Sending, run: Run): Promise<Summary> =>
  withDelivery(target, run, ({ send }) => send(sending));

/** The one delivery loop, for as many batches as a job has. It connects only when something may have to go. */
export async function openDelivery(target: Target, run: Run) {
  const { mailbox } = target;
  const connections = openConnections(run);
  const problemOf = (work: Promise<unknown>): Promise<Problem | undefined> =>
    work.then(
      () => undefined,
      (error) => reasonToStop(error, run.signal),
    );
  /** Until it is known which destination this is, nothing can go. */
  const unidentified = sideToRead(target) && (await problemOf(identify(mailbox, run)));
  const destination = destinationOf(mailbox);
  const presence = openPresence(target, connections, run);
  const pace = paceOf(mailbox, loadSettings(), run.limits);
  const arrival = { toInbox: !target.upload, mayBeSpam: target.origin !== undefined && !target.resend };
  let isChecked = false;
  let delivered = 0;
  let sentBlind = 0;
  let warning: string | undefined;
  const refusals = trackRefusals();
  /** Why single messages wait. It is told at the end, since a job sends no more once it has heard of a stop. */
  let leftBehind: MailmarksError | undefined;
  let wasFruitless = false;
  let followsInterruption: boolean | undefined;

  /** A silence ends the run. If the last run was cut short too, one message may be stopping them all. */
  const isWorthAnotherTry = (error: unknown): error is MailmarksError =>
    hasTrait(error, 'isBrief') || (followsInterruption === true && stuckWhileSending(error));

  async function getReady(): Promise<void> {
    if (!isChecked) {
      assertSound();
      if (target.kind === 'mail' && lastRoutes.get(destination) !== mailbox.name)
        lastRoutes.set(destination, mailbox.name);
    }
    isChecked = true;
    if (!presence.hasLooked()) await presence.look();
  }

  async function attempt(queue: Queue, outcomes: Outcomes): Promise<void> {
    followsInterruption ??= doubtsOf(presence.ledger, target).length > 0;
    sentBlind += await presence.settleDoubts();
    if (await queue.hasMore()) await getReady();
    let first = queue.takeAll().filter(outcomes.hasToGo);
    try {
      first = await outcomes.settled(first);
    } finally {
      queue.putBack(first);
    }
    if (await queue.hasMore()) {
      const rewriter = await rewriterFor(target);
      const rewrite: typeof rewriter = (message) => {
        warning ??= recipientsWarning(target, message);
        return rewriter(message);
      };
      const open = await connections.to(mailbox);
      await presence.whileSending(() => sendRound(open, { ...outcomes, queue, pace, run, rewrite, arrival }));
    }
    presence.save();
    await presence.closeDoubts();
    await presence.checkReplacements();
  }

  async function sendAll(queue: Queue, outcomes: Outcomes): Promise<void> {
    let pauses = [...BACK_OFF_MS];
    let lastError: unknown;
    for (;;) {
      const before = outcomes.headway();
      try {
        await attempt(queue, outcomes);
        break;
      } catch (error) {
        connections.close();
        if (outcomes.refusing()) outcomes.rememberRefusals();
        if (error instanceof MailmarksError && error.until) holds.set(pace.server, toProblem(error));
        if (outcomes.headway() > before) pauses = [...BACK_OFF_MS];
        const pause = pauses.shift();
        if (!isWorthAnotherTry(error) || pause === undefined) throw error;
        const asked = error.until ? Date.parse(error.until) - Date.now() : 0;
        if (asked > LONGEST_PAUSE_MS) throw error;
        lastError = error;
        outcomes.waitFor(`${error.message} Trying again`);
        await sleep(Math.max(pause, asked), undefined, { signal: run.signal });
      }
    }
    const [stuck] = outcomes.passedOver;
    const isFruitless = stuck !== undefined && outcomes.delivered() === 0;
    if (isFruitless && wasFruitless) throw lastError;
    wasFruitless = isFruitless;
    if (stuck) leftBehind ??= keptFailing(stuck.label(), outcomes.passedOver.length - 1, lastError);
    if (queue.failure()) throw queue.failure();
  }

  function decideRefusals(outcomes: Outcomes): void {
    const reason = refusals.reasonToWait();
    leftBehind ??= reason;
    if (!reason) outcomes.settleAll();
  }

  /** Whoever holds these is the only sender, and the only one with SMTP connections to that server. */
  function withLocks(outcomes: Outcomes, work: () => Promise<void>): Promise<void> {
    const options = { signal: run.signal, onWait: () => outcomes.waitFor('Waiting for another run to finish') };
    const inner = mailbox.protocol === 'smtp' ? () => withLock(pace.server, work, options) : work;
    return withLock(`${target.kind} ${destination}`, inner, options);
  }

  async function send(sending: Sending): Promise<Summary> {
    const outcomes = trackOutcomes(sending, target, presence, refusals, run);
    const queue = createQueue(outcomes.items());
    async function work(): Promise<void> {
      await sendAll(queue, outcomes);
      if (!sending.hasMore) decideRefusals(outcomes);
    }
    const stopped = unidentified ?? (await problemOf(withLocks(outcomes, work)));
    if (stopped) sending.onStop?.();
    if (stopped || !sending.hasMore) outcomes.leaveWaiting();
    const summary = await outcomes.conclude(queue);
    delivered += summary.delivered;
    return sumOf(summary, { stopped });
  }

  return {
    target,
    presence,
    unidentified,
    send,
    connect: () => connections.to(mailbox),
    disconnect: connections.close,

    /** Logs in and looks ahead of time. Says what is in the way, if anything. */
    check: (): Promise<Problem | undefined> =>
      problemOf(
        getReady()
          .then(() => connections.to(mailbox))
          .catch((error) => {
            connections.close();
            throw error;
          }),
      ),

    /** Looks afresh. A connection that lay idle may have been dropped, so it gets a second try. */
    lookAfresh: (leaving?: readonly string[]): Promise<void> =>
      presence.look(true, { leaving }).catch((error) => {
        connections.close();
        return hasCode(error, 'connection-lost') ? presence.look(true, { leaving }) : Promise.reject(error);
      }),

    /** Like `send`, and says how each message was counted. */
    async sendBatch(sending: Omit<Sending, 'onCounted'>): Promise<[Summary, Map<string, Count>]> {
      const counts = new Map<string, Count>();
      return [await send({ ...sending, onCounted: ({ id }, count) => counts.set(id, count) }), counts];
    },

    /** Returns what is left to say. */
    close(): Partial<Summary> {
      connections.close();
      presence.close();
      const doubt = `${counted(sentBlind, 'message')} may have arrived just before an interruption.`;
      const notices = sentBlind > 0 ? [`${doubt} SMTP cannot tell, so each is sent again and may be there twice.`] : [];
      notices.push(...presence.notices(), ...(warning ? [warning] : []));
      try {
        presence.save();
        if (delivered > 0) pruneSends();
        backUpIfDue(store(), delivered);
        return { notices, ...(leftBehind && { stopped: toProblem(leftBehind) }) };
      } catch (error) {
        return { notices, stopped: toProblem(error) };
      }
    },
  };
}
