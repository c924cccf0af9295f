import { DAY } from '../../protocol/limits.ts';
import type { LinkCheck } from '../../protocol/links.ts';
import type { LinkState } from '../../protocol/results.ts';
import { store } from '../core/store.ts';

/** What the checks on this computer have found of a link. None of it is mailed: another check finds it again. */
export interface LinkHistory {
  state: LinkState['is'] | null;
  movedTo: string | null;
  /** The first check that saw it gone since it last answered: when by the steady clock, and on which day. */
  missedAt: number | null;
  missedOn: string | null;
}

const FIELDS = 'state, moved_to AS movedTo, missed_at AS missedAt, missed_on AS missedOn';

/** The URLs here are in their compared form. */
export function linkHistories(urls: readonly string[]): Map<string, LinkHistory> {
  const sql = `SELECT url, ${FIELDS} FROM link_checks WHERE url IN (SELECT value FROM json_each(?))`;
  return new Map(
    store()
      .all<LinkHistory & { url: string }>(sql, JSON.stringify(urls))
      .map(({ url, ...history }) => [url, history]),
  );
}

export function stateOf(history: LinkHistory | undefined): LinkState | undefined {
  if (history?.state === 'moved' && history.movedTo) return { is: 'moved', to: history.movedTo };
  return history?.state === 'gone' ? { is: 'gone' } : undefined;
}

export const linkStateOf = (url: string): LinkState | undefined => stateOf(linkHistories([url]).get(url));

/** The entries that are gone or moved, each as its JSON. */
export function entriesMarked(state: string): string[] {
  const sql =
    'SELECT json_group_array(bookmark) AS json FROM link_checks CROSS JOIN library USING (url) WHERE state = ?';
  return JSON.parse(store().get<{ json: string }>(sql, state)?.json ?? '[]');
}

/** `check` is kept until its run has come to an end, so that one which was stopped can be carried on. */
export function putLinkHistory(url: string, history: LinkHistory, check: LinkCheck, at: number): void {
  const { state, movedTo, missedAt, missedOn } = history;
  const values = [url, state, movedTo, missedAt, missedOn, at, JSON.stringify(check)];
  store().run('REPLACE INTO link_checks VALUES (?, ?, ?, ?, ?, ?, ?)', ...values);
}

export function unfinishedChecks(since: number): Map<string, LinkCheck> {
  const sql = 'SELECT url, unfinished FROM link_checks WHERE unfinished IS NOT NULL AND checked_at > ?';
  return new Map(
    store()
      .all<{ url: string; unfinished: string }>(sql, since)
      .map(({ url, unfinished }) => [url, JSON.parse(unfinished)]),
  );
}

export function finishChecks(urls: readonly string[]): void {
  const sql = 'UPDATE link_checks SET unfinished = NULL WHERE url IN (SELECT value FROM json_each(?))';
  store().run(sql, JSON.stringify(urls));
}

/** For how many milliseconds more each site wants no request. An end that is further off comes of a wrong clock. */
export function sitePauses(): Map<string, number> {
  const now = Date.now();
  store().run('DELETE FROM site_pauses WHERE until NOT BETWEEN ? AND ?', now, now + DAY);
  const rows = store().all<{ site: string; until: number }>('SELECT site, until FROM site_pauses');
  return new Map(rows.map(({ site, until }) => [site, until - now]));
}

export function pauseSite(site: string, milliseconds: number): void {
  store().run('REPLACE INTO site_pauses VALUES (?, ?)', site, Date.now() + Math.min(milliseconds, DAY));
}
