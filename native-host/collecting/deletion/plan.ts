import type { Answer } from '../../delivery/presence/answers.ts';
import type { Standing } from '../../delivery/presence/standing.ts';
import { DAY } from '../../protocol/limits.ts';
import type { Deletion } from '../../protocol/settings.ts';
import { ANYWAY, counted } from '../../protocol/wording.ts';
import type { KnownMessage } from '../../store/known-mail.ts';
import type { Listed } from '../sources/source.ts';

/** What a source may lose. All of this is pure. */

export interface Candidate {
  item: Listed;
  known: KnownMessage;
  standing: Standing;
}

export interface Rule {
  deletion: Deletion;
  /** By the steady clock, as is `startedAt`. */
  now: number;
  startedAt: number;
  /** The user wants even that to go which the destination lacks. */
  anyway?: boolean;
  /** What may go is moved to another folder there. That changes only the words. */
  isMove?: boolean;
}

export type Reason = 'missing' | 'discarded' | 'look-alike' | 'on its way';

export interface DeletionPlan {
  mayGo: Candidate[];
  /** Those of them that may go only once there is a copy in `kept/`. */
  needCopy: Candidate[];
  stay: (Candidate & { reason: Reason })[];
}

const isConfirmed = ({ status }: KnownMessage): boolean => status === 'confirmed' || status === 'confirmed, told';
export const wasTold = ({ status }: KnownMessage): boolean => status === 'told' || status === 'confirmed, told';

/** Hearing that a message stays does not take back the word to delete it. */
export function asTold(known: KnownMessage): KnownMessage {
  return { ...known, status: isConfirmed(known) ? 'confirmed, told' : 'told' };
}

export function isDue({ known, standing }: Omit<Candidate, 'item'>, { deletion, now }: Rule): boolean {
  if (deletion === 'never' || standing.is !== 'delivered' || known.status === 'returned') return false;
  if (deletion === 'confirmed') return isConfirmed(known);
  return deletion === 'delivered' || now - standing.at >= Number.parseInt(deletion, 10) * DAY;
}

function reasonToStay({ standing }: Candidate, answer: Answer, { startedAt }: Rule): Reason | undefined {
  if (answer.is === 'present') return answer.isOurs ? undefined : 'look-alike';
  if (answer.is === 'unknown') return undefined;
  const wasJustMailed = standing.is === 'delivered' && standing.bySmtp && standing.at > startedAt;
  return answer.is === 'missing' && wasJustMailed ? 'on its way' : answer.is;
}

export function planDeletion(due: readonly [Candidate, Answer][], rule: Rule): DeletionPlan {
  const plan: DeletionPlan = { mayGo: [], needCopy: [], stay: [] };
  for (const [candidate, answer] of due) {
    const reason = reasonToStay(candidate, answer, rule);
    if (reason && !rule.anyway) {
      plan.stay.push({ ...candidate, reason });
      continue;
    }
    const { standing } = candidate;
    plan.mayGo.push(candidate);
    if (reason || answer.is === 'unknown' || (standing.is === 'delivered' && standing.bySmtp))
      plan.needCopy.push(candidate);
  }
  return plan;
}

const EXPLANATIONS: Record<Reason, string> = {
  missing: `the destination no longer has that mail. To deliver it again, run \`mailmarks verify --repair\`. To delete ${ANYWAY}`,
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
