import { kindOf } from '../../protocol/errors.ts';
import type { Activity, Summary } from '../../protocol/results.ts';
import { counted, grouped } from '../../protocol/wording.ts';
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

/** Adds a line to the activity view, unless nothing happened. */
export function logRun(verb: string, noun: string, { delivered, failed, stopped }: Summary, where = ''): void {
  const parts = [
    delivered > 0 && `${verb} ${counted(delivered, noun)}${where}.`,
    failed > 0 && `${grouped(failed)} set aside.`,
    stopped?.message,
  ];
  const text = parts.filter(Boolean).join(' ');
  if (text) logActivity(text, failed === 0 && (!stopped || kindOf(stopped.code) === 'later'), delivered === 0);
}
