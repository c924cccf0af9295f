import type { Entry } from '../../store/mail/ledger.ts';
import { routeKey, type Target } from '../target.ts';

/** What the ledger alone says of a message. */
export type Standing =
  /** It arrived once. If it has gone since, the user did that. */
  | { is: 'delivered'; at: number; bySmtp: boolean }
  | { is: 'refused'; label: string; reason: string; isDismissed: boolean }
  /** `wasTried`: it has been on its way there before. */
  | { is: 'open'; wasTried: boolean };

export function standingOf(entry: Entry | undefined, target: Target): Standing {
  if (entry?.state === 'delivered')
    return { is: 'delivered', at: entry.at, bySmtp: (entry.route ?? target.mailbox.protocol).startsWith('smtp') };
  // A refusal belongs to the route and style that met it.
  if (entry?.state === 'refused' && (entry.route ? entry.route === routeKey(target) : entry.dismissed))
    return { is: 'refused', label: entry.label ?? '', reason: entry.reason ?? '', isDismissed: entry.dismissed > 0 };
  return { is: 'open', wasTried: entry !== undefined };
}
