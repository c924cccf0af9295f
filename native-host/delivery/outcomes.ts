import { setImmediate } from 'node:timers/promises';
import { shortHash } from '../mail/header.ts';
import { keywordLost } from '../mail/message.ts';
import { type MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import type { Progress, Summary } from '../protocol/results.ts';
import { shorten } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { addNotice, type Count, emptySummary, tally, tallyRefusal } from '../run/summary.ts';
import type { Expected } from '../store/mail/ledger.ts';
import type { Outcome, Outgoing } from './destination.ts';
import type { Presence } from './presence/presence.ts';
import type { Queue, Queued } from './queue.ts';
import type { Refusals, Undecided } from './refusals.ts';
import { setAside } from './set-aside.ts';
import { ledgerFolder, routeKey, type Target } from './target.ts';

/** Messages to deliver. */
export interface Sending {
  messages: Iterable<Outgoing> | AsyncIterable<Outgoing>;
  /** How far the whole job is, once so many of these are dealt with. */
  progress(done: number): Omit<Progress, 'note'>;
  /** Tries even what was refused before. */
  again?: boolean;
  /** More will follow, and a refusal that is still undecided is counted with those. */
  hasMore?: boolean;
  /** Hears that no more will be sent, so that what is left need not be fetched only to be counted. */
  onStop?(): void;
  /** Hears where the destination has put a batch, if it says so. */
  onPlaced?(placed: Parameters<Presence['noteDelivered']>[0]): unknown;
  /** Hears of each message as it is counted, for totals that are too many to return. */
  onCounted?(message: Outgoing, count: Count): void;
}

export type Outcomes = ReturnType<typeof trackOutcomes>;

/** A message that fails this often in one run waits for the next, so that it does not block the rest. */
const MAX_FAILURES = 4;

/** Getting past such a message is headway, but only so often: it may be the server that fails them all. */
const MAX_PASSED_OVER = 3;

const BREATH_MS = 20;

/** After a cancel, counting what is left of a large archive must not keep the user waiting. */
const COUNTING_PATIENCE_MS = 500;

/** What the copy of a message should be like, if it has arrived. */
function expectedOf([{ message, sent }, outcome]: readonly [Queued, Outcome]): Expected | string {
  if (!sent || outcome.state !== 'delivered') return message.id;
  const { size, time = null } = outcome.measure ?? { size: sent.size };
  return {
    id: message.id,
    size,
    time,
    digest: shortHash(sent.hash),
    checked: sent.replacesDamaged ? 'sent again' : 'sent',
  };
}

/** Which of some messages still have to go, and what became of each. */
export function trackOutcomes(sending: Sending, target: Target, presence: Presence, refusals: Refusals, run: Run) {
  const { ledger } = presence;
  const summary = emptySummary();
  const details = { route: target.mailbox.protocol, upload: target.upload };
  const underWay = new Map<string, Queued>();
  const keyOf = ({ folder, message }: Queued): string => `${message.id} ${folder}`;
  const idsOf = (items: readonly Queued[]): string[] => items.map(({ message }) => message.id);
  let heldUp: Problem | undefined;
  /** A run stops for one reason, but names every folder that could not be made. */
  const otherFolders = new Set<string>();
  let onlyCounting = false;
  const passedOver: Outgoing[] = [];

  function count(item: Queued, as: Count, reason = ''): false {
    const { message } = item;
    if (underWay.get(keyOf(item)) === item) underWay.delete(keyOf(item));
    if (as === 'failed') tallyRefusal(summary, { id: message.id, label: shorten(message.label(), 200), reason });
    else tally(summary, as);
    sending.onCounted?.(message, as);
    run.report(sending.progress(summary.total));
    return false;
  }

  function holdUp(item: Queued, error: MailmarksError): false {
    heldUp ??= toProblem(error);
    if (error.code === 'folder-refused' && error.message !== heldUp.message) otherFolders.add(error.message);
    return count(item, 'waiting');
  }

  /** All of a batch share a folder. */
  function record(results: readonly [Queued, Outcome][]): void {
    const placed = results.flatMap(([{ message }, outcome]) =>
      outcome.state === 'delivered' && outcome.place ? { id: message.id, ...outcome.place } : [],
    );
    ledger.transaction(() => {
      sending.onPlaced?.(placed);
      for (const state of ['delivered', 'waiting'] as const) {
        const these = results.filter(([, outcome]) => outcome.state === state);
        if (these[0]) ledger.record(these[0][0].folder, these.map(expectedOf), state, details);
      }
      for (const [item, outcome] of results) {
        const { folder, message } = item;
        if (outcome.state === 'delivered' && outcome.fingerprint)
          ledger.record(folder, [expectedOf([item, outcome])], 'delivered', {
            ...details,
            fingerprint: outcome.fingerprint,
          });
        if (outcome.state === 'undecided') {
          // What an earlier run noted of it stays.
          const { label, reason } = ledger.find(folder, message.id) ?? {};
          ledger.record(folder, [message.id], 'waiting', { ...details, label, reason });
        }
        if (outcome.state !== 'refused') continue;
        const refusal = { label: shorten(message.label(), 200), reason: outcome.reason };
        // A bookmark's record is in the history. Of mail, a copy is needed.
        if (target.kind === 'mail') setAside(target, message, refusal);
        ledger.record(folder, [message.id], 'refused', { ...details, ...refusal, route: routeKey(target) });
      }
    });
    presence.noteDelivered(placed);
  }

  function finish(item: Queued, outcome: Outcome): false {
    if (outcome.state === 'waiting') return holdUp(item, outcome.error);
    if (outcome.state === 'refused') return count(item, 'failed', outcome.reason);
    if (outcome.state === 'undecided') return leaveUndecided(item, outcome.reason);
    refusals.noteTaken(item);
    const lost = target.mailbox.protocol === 'smtp' ? item.message.keywords : outcome.lostKeywords;
    for (const keyword of lost ?? []) addNotice(summary, keywordLost(keyword));
    return count(item, 'delivered');
  }

  function leaveUndecided(item: Queued, reason: string): false {
    const earlier = ledger.find(item.folder, item.message.id);
    // Only what was set aside has a label. That it is refused again is no news of the account.
    const isProven = Boolean(earlier?.label || run.setsAside);
    refusals.add({ item, reason, isRepeat: Boolean(earlier?.reason), isProven });
    return false;
  }

  function setAsideAll(decided: readonly Undecided[]): void {
    for (const { item, reason } of decided) {
      record([[item, { state: 'refused', reason }]]);
      refusals.forget(item);
      count(item, 'failed', reason);
    }
  }

  /** Whether a message is still to be sent. If not, it has been counted. */
  function hasToGo(item: Queued): boolean {
    const { message, failures } = item;
    if ((underWay.get(keyOf(item)) ?? item) !== item) return count(item, 'skipped');
    const decision = presence.decide(message, sending.again);
    if (decision.is === 'there') return count(item, failures > 0 ? 'delivered' : 'alreadyDelivered');
    if (decision.is === 'refused') return count(item, decision.isDismissed ? 'skipped' : 'failed', decision.reason);
    if (decision.is === 'question') return holdUp(item, decision.error);
    if (onlyCounting || decision.is === 'unsettled') return true;
    if (message.defect) {
      const outcome = { state: 'refused', reason: message.defect } as const;
      record([[item, outcome]]);
      return finish(item, outcome);
    }
    if (failures >= MAX_FAILURES) {
      passedOver.push(message);
      return count(item, 'waiting');
    }
    underWay.set(keyOf(item), item);
    return true;
  }

  /** Those that still have to go once the copies in question have been read. If it throws, none has been counted. */
  async function settled(batch: Queued[], hasNews = false): Promise<Queued[]> {
    const open = batch.map(({ message }) => message).filter((message) => hasNews || presence.isUnsettled(message));
    for (const message of open) await presence.settle(message);
    return open.length > 0 ? batch.filter(hasToGo) : batch;
  }

  async function* items(): AsyncGenerator<Queued> {
    let breathed = performance.now();
    for await (const message of sending.messages) {
      // Reading what needs no sending never waits for anything, and would leave a cancel unheard.
      if (performance.now() - breathed > BREATH_MS) breathed = await setImmediate().then(() => performance.now());
      const item = { message, folder: ledgerFolder(target, message.folder), failures: 0 };
      if (!(run.signal.aborted && !onlyCounting) && !hasToGo(item)) continue;
      // After a failure it is settled when it is about to leave, where the loop can try again.
      if (onlyCounting || !presence.isUnsettled(message)) yield item;
      else yield* await settled([item]).catch(() => [item]);
    }
  }

  return {
    items,
    record,
    finish,
    hasToGo,
    settled,
    clearDamaged: presence.clearDamaged,
    stillToGo: async (batch: Queued[]): Promise<Queued[]> =>
      settled(batch, await presence.search(batch.map(({ message }) => message))),
    passedOver,
    delivered: (): number => summary.delivered,
    headway: (): number => summary.delivered + summary.failed + Math.min(passedOver.length, MAX_PASSED_OVER),
    settleProven: (): void => setAsideAll(refusals.proven()),
    settleAll: (): void => setAsideAll(refusals.all()),
    refusing: refusals.reasonToStop,

    /** Notes which messages stopped this run. */
    rememberRefusals(): void {
      for (const { item, reason } of refusals.toRemember())
        ledger.record(item.folder, [item.message.id], 'waiting', { ...details, reason });
    },

    leaveWaiting(): void {
      for (const { item } of refusals.all()) {
        refusals.forget(item);
        count(item, 'waiting');
      }
    },
    waitFor: (note: string): void => run.report({ ...sending.progress(summary.total), note }),

    intend(batch: readonly Queued[], position: string): void {
      refusals.noteLeaving(batch);
      if (batch[0]) ledger.intend(batch[0].folder, idsOf(batch), position, details);
    },

    /** Counts what is left as waiting, and gives the totals. */
    async conclude(queue: Queue): Promise<Summary> {
      onlyCounting = true;
      let deadline = Infinity;
      while (performance.now() < deadline && (await queue.hasMore())) {
        for (const item of queue.takeAll()) count(item, 'waiting');
        if (run.signal.aborted) deadline = Math.min(deadline, performance.now() + COUNTING_PATIENCE_MS);
      }
      return { ...summary, notices: [...summary.notices, ...otherFolders], stopped: heldUp };
    },
  };
}
