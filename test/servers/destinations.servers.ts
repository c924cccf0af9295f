import { describe } from 'vitest';
import { startCourier } from '../support/courier.ts';
import { startCyrus } from '../support/cyrus.ts';
import { startDovecot } from '../support/dovecot.ts';
import { startGmail } from '../support/gmail.ts';
import { gmailDestination, imapDestination, testBehaviours } from './behaviours.ts';

/** A destination that serves only some jobs names them, as in `jobs: ['upload', 'collect']`. */
const DESTINATIONS = [
  { name: 'Dovecot', start: async () => imapDestination(await startDovecot(), ['imap', 'pop3']) },
  { name: 'Cyrus', start: async () => imapDestination(await startCyrus(), ['imap', 'pop3']) },
  { name: 'Courier', start: async () => imapDestination(await startCourier(), ['imap']) },
  {
    name: "Gmail's API",
    start: async () => gmailDestination((await startGmail()).account(), await startDovecot()),
    jobs: ['upload', 'collect'],
  },
];

describe.each(DESTINATIONS)('$name', ({ start, jobs }) => testBehaviours(start, jobs));
