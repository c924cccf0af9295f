import type { Delivery } from '../../delivery/deliver.ts';
import { isKept, keptPath, moveToKept, writeToKept } from '../../delivery/kept.ts';
import type { Mail } from '../../mail/message.ts';
import { steadyNow } from '../../store/clock.ts';
import type { KnownMessage } from '../../store/known-mail.ts';
import type { Listed } from '../sources/source.ts';
import { type Candidate, type DeletionPlan, isDue, planDeletion, type Rule, wasTold } from './plan.ts';

export type Deleting = Omit<Rule, 'now'>;

/** What deleting needs of a connection to the source. */
export interface Seen {
  known: ReadonlyMap<Listed, KnownMessage>;
  /** Those whose content this connection has seen. */
  checked: ReadonlySet<Listed>;
  /** Renews `known` and `checked`, and passes on each message that it gets. */
  download(items: readonly Listed[], each: (known: KnownMessage, mail: Mail) => unknown): Promise<void>;
}

/** What may go as things stand now. The destination is looked at afresh, unless nothing is due. */
export async function planFor(known: Seen['known'], deleting: Deleting, delivery: Delivery): Promise<DeletionPlan> {
  const { presence } = delivery;
  const rule = { ...deleting, now: deleting.deletion === 'never' ? 0 : steadyNow() };
  const due = Array.from(deleting.deletion === 'never' ? [] : known, ([item, message]): Candidate => {
    return { item, known: message, standing: presence.standing(message.id) };
  }).filter((candidate) => isDue(candidate, rule));
  if (due.length > 0) await delivery.lookAfresh(due.map((each) => each.known.id));
  return planDeletion(
    due.map((each) => [each, presence.locateLeaving(each.known.id, each.known.isStamped > 0)]),
    rule,
  );
}

/** A plan that is safe to apply: each message that may go has been compared, and has its copy if it needs one. */
export async function prepareDeletion(seen: Seen, deleting: Deleting, delivery: Delivery): Promise<DeletionPlan> {
  const { presence } = delivery;
  const first = await planFor(seen.known, deleting, delivery);
  const uncopied = new Set(first.needCopy.flatMap(({ known }) => (isKept(known.id) ? [] : known.id)));
  // Only its content proves that a message from an earlier connection is still the one that was delivered.
  const unproven = first.mayGo.filter(({ item, known }) => !seen.checked.has(item) || uncopied.has(known.id));
  // Where a look does not read every message, one is searched for before the user hears that it is missing.
  const sought = presence.canSearch()
    ? first.stay.filter((each) => each.reason === 'missing' && !wasTold(each.known))
    : [];
  const soughtIds = new Set(sought.map(({ known }) => known.id));
  const wanted = [...unproven, ...sought].map(({ item }) => item);
  await seen.download(wanted, async ({ id }, mail) => {
    if (uncopied.has(id)) writeToKept(id, mail.bytes);
    if (soughtIds.has(id)) await presence.search([mail]);
  });
  const plan = wanted.length > 0 ? await planFor(seen.known, deleting, delivery) : first;

  const lacksCopy = new Set(plan.needCopy.filter(({ known }) => !isKept(known.id)));
  const copies = new Set(plan.needCopy.flatMap((each) => (lacksCopy.has(each) ? [] : each.known.id)));
  // Their days count from the deletion.
  moveToKept([...copies].map((id) => [id, keptPath(id)]));
  return { ...plan, mayGo: plan.mayGo.filter((each) => seen.checked.has(each.item) && !lacksCopy.has(each)) };
}
