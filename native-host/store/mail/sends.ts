import { DAY } from '../../protocol/limits.ts';
import { store } from '../core/store.ts';

export interface Send {
  at: number;
  messages: number;
  bytes: number;
}

export function recordSend(server: string, messages: number, bytes: number): void {
  store().run('INSERT INTO sends VALUES (?, ?, ?, ?)', server, Date.now(), messages, bytes);
}

/** After the clock is set back, sends lie in the future and would hold everything up until then. */
export function rewindSends(server: string): void {
  store().run('UPDATE sends SET at = ? WHERE server = ? AND at > ?', Date.now(), server, Date.now());
}

/** What went to a server in the last day, oldest first. */
export function recentSends(server: string): Send[] {
  return store().all(
    'SELECT at, messages, bytes FROM sends WHERE server = ? AND at > ? ORDER BY at',
    server,
    Date.now() - DAY,
  );
}

export function pruneSends(): void {
  store().run('DELETE FROM sends WHERE at <= ?', Date.now() - DAY);
}
