import type { Standing } from '../../delivery/presence/standing.ts';
import { DAY } from '../../protocol/limits.ts';
import type { Deletion } from '../../protocol/settings.ts';
import { ANYWAY, counted } from '../../protocol/wording.ts';
import type { KnownMessage } from '../../store/mail/known-mail.ts';
import type { Listed } from '../sources/source.ts';

/** What a source may lose. Every rule for that is in this file, and all of it is pure. */

export interface Candidate {
  item: Listed;
  known: KnownMessage;
  standing: Standing;
}

/** All that was seen of a message that is due. No field can say "not looked at yet". */
export interface Evidence {
  /** `same`: the connection that will delete has downloaded it, and it has the id that was delivered. */
  original: 'same' | 'not seen';
  /**
   * `whole`: our copy was read back, equals the original, and is still in use. `unread`: it is there, and the
   * destination would not hand it over. `no way to look`: the mail went over SMTP, with no IMAP beside it.
   */
  copy: 'whole' | 'damaged' | 'unread' | 'look-alike' | 'discarded' | 'missing' | 'no way to look';
  /** `kept/` has a file that matches its id. */
  isKept: boolean;
}

/** What the clocks say, in milliseconds. */
export interface Clocks {
  steady: number;
  /** The latest that this computer's clock has ever said, which the steady clock has followed. */
  latest: number;
  /** What it says now, and what those servers say that show their time. */
  witnesses: readonly number[];
}

export interface Rule {
  deletion: Deletion;
  clocks: Clocks;
  /** By the steady clock. */
  startedAt: number;
  /** The user wants even that to go which the destination lacks. */
  anyway?: boolean;
  /** What may go is moved to another folder there. That changes only the words. */
  isMove?: boolean;
}

export type Reason = Exclude<Evidence['copy'], 'whole' | 'no way to look'> | 'on its way';

export interface DeletionPlan {
  mayGo: Candidate[];
  /** Those of them that go on the strength of their file in `kept/`. */
  kept: Candidate[];
  stay: (Candidate & { reason: Reason })[];
}

/** Clocks that are an hour or two apart agree well enough for a rule that counts days. */
const CLOCK_TOLERANCE_MS = DAY / 8;

const isConfirmed = ({ status }: KnownMessage): boolean => status === 'confirmed' || status === 'confirmed, told';
export const wasTold = ({ status }: KnownMessage): boolean => status === 'told' || status === 'confirmed, told';

/** Hearing that a message stays does not take back the word to delete it. */
export function asTold(known: KnownMessage): KnownMessage {
  return { ...known, status: isConfirmed(known) ? 'confirmed, told' : 'told' };
}

/** The steady clock, set back by as much as any witness shows it to have run ahead. */
export function trustedNow({ steady, latest, witnesses }: Clocks): number {
  const lead = latest - Math.min(...witnesses);
  return lead > CLOCK_TOLERANCE_MS ? steady - lead : steady;
}

export function isDue({ known, standing }: Omit<Candidate, 'item'>, { deletion, clocks }: Rule): boolean {
  if (deletion === 'never' || standing.is !== 'delivered' || known.status === 'returned') return false;
  if (deletion === 'confirmed') return isConfirmed(known);
  const days = deletion === 'delivered' ? 0 : Number.parseInt(deletion, 10);
  return days === 0 || trustedNow(clocks) - standing.at >= days * DAY;
}

function reasonToStay({ standing }: Candidate, copy: Evidence['copy'], { startedAt }: Rule): Reason | undefined {
  if (copy === 'whole' || copy === 'no way to look') return undefined;
  const wasJustMailed = standing.is === 'delivered' && standing.bySmtp && standing.at > startedAt;
  return copy === 'missing' && wasJustMailed ? 'on its way' : copy;
}

/** Whether a message could go with a copy like this, once all else is proved. */
export const couldGo = (candidate: Candidate, copy: Evidence['copy'], rule: Rule): boolean =>
  rule.anyway === true || !reasonToStay(candidate, copy, rule);

/** SMTP's 250 can be followed by a bounce, so such mail is kept even where its copy was seen. */
export const needsKeeping = ({ standing }: Candidate, copy: Evidence['copy']): boolean =>
  copy !== 'whole' || (standing.is === 'delivered' && standing.bySmtp);

export function planDeletion(all: readonly (readonly [Candidate, Evidence])[], rule: Rule): DeletionPlan {
  const plan: DeletionPlan = { mayGo: [], kept: [], stay: [] };
  for (const [candidate, { original, copy, isKept }] of all) {
    if (!isDue(candidate, rule)) continue;
    const reason = reasonToStay(candidate, copy, rule);
    // A source that would not give the original has been reported for that already.
    if (reason === 'unread' && original !== 'same') continue;
    if (reason && !rule.anyway) plan.stay.push({ ...candidate, reason });
    else if (original === 'same' && (isKept || !needsKeeping(candidate, copy))) {
      plan.mayGo.push(candidate);
      if (needsKeeping(candidate, copy)) plan.kept.push(candidate);
    }
  }
  return plan;
}

const EXPLANATIONS: Record<Reason, string> = {
  missing: `the destination no longer has that mail. To deliver it again, run \`mailmarks verify --repair\`. To delete ${ANYWAY}`,
  damaged: `the destination's copy of that mail was read back and is damaged. To deliver it again, run \`mailmarks verify --repair\`. To delete ${ANYWAY}`,
  unread: 'the destination would not hand that mail back to be compared. The next run tries again.',
  discarded: `at the destination that mail is only in the trash or junk, or marked deleted. To deliver it again, run \`mailmarks verify --repair --discarded\`. To delete ${ANYWAY}`,
  'look-alike': `the destination has that mail from elsewhere, going by its headers, which is too little to delete by. To deliver it all the same, run \`mailmarks verify --repair --look-alikes\`. To delete ${ANYWAY}`,
  'on its way': 'that mail has not shown up at the destination yet. The next run looks again.',
};

export function explainStaying(stay: DeletionPlan['stay'], { isMove }: Pick<Rule, 'isMove'>): string[] {
  return Object.entries(EXPLANATIONS).flatMap(([reason, text]) => {
    const why = isMove ? text.replaceAll(/(to) delete /gi, '$1 move ') : text;
    const { length } = stay.filter((each) => each.reason === reason);
    return length > 0 ? `${counted(length, 'message stays', 'messages stay')} at the source, because ${why}` : [];
  });
}
