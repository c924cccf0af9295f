import browser from 'webextension-polyfill';
import { kindOf, type Problem, toProblem, traitsOf } from '../../native-host/protocol/errors.ts';
import type { Status } from '../../native-host/protocol/results.ts';
import { callHost } from './host.ts';
import { readSession } from './state.ts';

export const BADGE_ALARM = 'badge';

const FAILED = '#c4291c';
const WAITING = '#8a5a00';

const needsUser = (problem?: Problem): boolean => problem !== undefined && kindOf(problem.code) !== 'later';

function hasFailure({ bookmarks, uploads, sources, backups, refusedCount, problems }: Status): boolean {
  const isStuck = [bookmarks, ...uploads].some(({ stopped }) => needsUser(stopped));
  return (
    isStuck ||
    bookmarks.lost !== undefined ||
    refusedCount > 0 ||
    problems.length > 0 ||
    [...sources, ...backups].some((saved) => saved.needsUser)
  );
}

async function show(failed: boolean, waitingAtHost = 0): Promise<void> {
  const waiting = waitingAtHost + ((await readSession()).held?.count ?? 0);
  const count = waiting > 999 ? `${Math.floor(waiting / 1000)}k` : String(waiting || '');
  await Promise.all([
    browser.action.setBadgeBackgroundColor({ color: failed ? FAILED : WAITING }),
    browser.action.setBadgeText({ text: failed ? '!' : count }),
  ]);
}

/** "!" when something needs the user, a number for bookmarks that wait, and otherwise nothing. */
export const showStatus = (status: Status): Promise<void> => show(hasFailure(status), status.bookmarks.waiting);

export async function refreshBadge(): Promise<void> {
  try {
    await showStatus(await callHost('status', {}));
  } catch (error) {
    const problem = toProblem(error);
    // Installing happens outside the browser, and nothing tells of it.
    if (traitsOf(problem).needsInstall) browser.alarms.create(BADGE_ALARM, { delayInMinutes: 0.5 });
    await show(needsUser(problem));
  }
}
