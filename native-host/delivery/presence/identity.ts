import { existsSync } from 'node:fs';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { waysTo } from '../../accounts/ways.ts';
import { destinationAt, directWays, settleWay, usedDestinations, type Way } from '../../store/core/destinations.ts';
import { ledgerOf } from '../../store/mail/ledger.ts';
import type { MailboxIndex } from '../../store/mail/mailbox-index.ts';

/** A new login, port or path may lead to a mailbox that is known already, or to another one. */

function unsettled(direct: string): { own?: Way; rivals: Way[] } {
  const ways = directWays().filter(({ way }) => way.split(' ', 1)[0] === direct.split(' ', 1)[0]);
  return {
    own: ways.find(({ way, isSettled }) => way === direct && !isSettled),
    rivals: ways.filter(({ way }) => way !== direct),
  };
}

export function isInQuestion(mailbox: Mailbox): boolean {
  const ways = waysTo(mailbox);
  // A way is listed from the first time that it is asked about.
  destinationAt(ways);
  const { own, rivals } = unsettled(ways.direct ?? '');
  return own !== undefined && rivals.length > 0;
}

/** A Maildir that was copied has the same files as one that was moved. */
const stillStands = ({ way }: Way): boolean => way.startsWith('path ') && existsSync(way.slice('path '.length));

/** For a destination that was never looked at, the ledger is all that there is to compare with. */
function couldBe(destination: string, index: MailboxIndex): boolean {
  for (const [entry] of ledgerOf(destination).entriesById()) if (index.withId(entry?.id ?? '').length > 0) return true;
  return !usedDestinations().includes(destination);
}

/** Decides where a way leads, by what a look has just found there. */
export function settle(direct: string, index: MailboxIndex): void {
  const { own, rivals } = unsettled(direct);
  if (!own) return;
  const same = rivals.find((rival) => rival.isSettled && !stillStands(rival) && index.sharesMessageWith(rival.way));
  const sharers = rivals.filter(({ destination }) => destination === own.destination);
  const keepsIts =
    sharers.length === 0 || (!sharers.some(({ isSettled }) => isSettled) && couldBe(own.destination, index));
  settleWay(own, same?.destination ?? (keepsIts ? own.destination : undefined));
}
