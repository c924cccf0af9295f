import type { Database } from './sqlite.ts';
import { store } from './store.ts';

/** Small facts that need no table of their own, kept as JSON under a kind and a name. */
export function facts<T>(kind: string, database: () => Database = store) {
  const prefix = `${kind}:`;
  // ";" is the character after ":", so this range holds exactly the keys of this kind.
  const range = [prefix, `${kind};`];
  return {
    get(name = ''): T | undefined {
      const row = database().get<{ value: string }>('SELECT value FROM meta WHERE key = ?', prefix + name);
      return row && JSON.parse(row.value);
    },
    set(name: string, value: T): void {
      database().run('REPLACE INTO meta VALUES (?, ?)', prefix + name, JSON.stringify(value));
    },
    delete(name: string): void {
      database().run('DELETE FROM meta WHERE key = ?', prefix + name);
    },
    entries(): [name: string, value: T][] {
      return database()
        .all<{ key: string; value: string }>('SELECT key, value FROM meta WHERE key >= ? AND key < ?', ...range)
        .map(({ key, value }) => [key.slice(prefix.length), JSON.parse(value)]);
    },
    clear(): void {
      database().run('DELETE FROM meta WHERE key >= ? AND key < ?', ...range);
    },
  };
}
