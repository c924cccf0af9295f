import { facts } from '../core/facts.ts';

/**
 * How each source's last run went: by name, or by its mailbox for one that was named on the command line. `source` is
 * what it ran with, and `saved` what its settings were before any flags.
 */
export const sourceRuns = facts('source-run');

/** For each saved source, the problems that its destination's inbox has been told of, and the notices that wait. */
export const failureNotices = facts('failure-notices');
