import browser from 'webextension-polyfill';
import { kindOf, type Problem, toProblem } from '../../native-host/protocol/errors.ts';
import type { Status } from '../../native-host/protocol/results.ts';
import { callHost } from './host.ts';
import { readSession } from './state.ts';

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

/** "!" when something needs the user, a number for bookmarks that wait, and otherwise nothing. */
export async function refreshBadge(): Promise<void> {
  let failed: boolean;
  let waiting = (await readSession()).held?.count ?? 0;
  try {
    const status = await callHost('status', {});
    failed = hasFailure(status);
    waiting += status.bookmarks.waiting;
  } catch (error) {
    failed = needsUser(toProblem(error));
  }
  const count = waiting > 999 ? `${Math.floor(waiting / 1000)}k` : String(waiting || '');
  await browser.action.setBadgeBackgroundColor({ color: failed ? FAILED : WAITING });
  await browser.action.setBadgeText({ text: failed ? '!' : count });
}
