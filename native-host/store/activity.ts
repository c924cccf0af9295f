import type { Activity } from '../protocol/results.ts';
import { store } from './store.ts';

const KEPT = 100;

/** A run that ends as the one before it did, as it will every few minutes while offline, replaces that line. */
export function logActivity(text: string, ok: boolean, mayRepeat = false): void {
  const database = store();
  const newest = '(SELECT max(seq) FROM activity)';
  database.transaction(() => {
    if (mayRepeat) database.run(`DELETE FROM activity WHERE seq = ${newest} AND text = ?`, text);
    database.run('INSERT INTO activity (at, text, ok) VALUES (?, ?, ?)', new Date().toISOString(), text, Number(ok));
    database.run(`DELETE FROM activity WHERE seq <= ${newest} - ${KEPT}`);
  });
}

export function recentActivity(limit: number): Activity[] {
  return store()
    .all<{ at: string; text: string; ok: number }>('SELECT at, text, ok FROM activity ORDER BY seq DESC LIMIT ?', limit)
    .map(({ at, text, ok }) => ({ at, text, ok: ok === 1 }));
}
