import { MailmarksError } from '../../protocol/errors.ts';
import { type Fact, type FactKind, parseFact } from './fact-kinds.ts';
import type { Database } from './sqlite.ts';
import { store, storePath } from './store.ts';

/** Small facts that need no table of their own, kept as JSON under a kind and a name. */
export function facts<Kind extends FactKind>(kind: Kind, database: () => Database = store) {
  const prefix = `${kind}:`;
  // ";" is the character after ":", so this range holds exactly the keys of this kind.
  const range = [prefix, `${kind};`];

  function read(json: string): Fact<Kind> {
    const value = parseFact(kind, json);
    if (value !== undefined) return value;
    throw new MailmarksError(
      'store-damaged',
      `The store is damaged, in a record of the kind "${kind}": ${storePath()}`,
    );
  }

  return {
    get(name = ''): Fact<Kind> | undefined {
      const row = database().get<{ value: string }>('SELECT value FROM meta WHERE key = ?', prefix + name);
      return row && read(row.value);
    },
    set(name: string, value: Fact<Kind>): void {
      database().run('REPLACE INTO meta VALUES (?, ?)', prefix + name, JSON.stringify(value));
    },
    delete(name: string): void {
      database().run('DELETE FROM meta WHERE key = ?', prefix + name);
    },
    entries(): [name: string, value: Fact<Kind>][] {
      return database()
        .all<{ key: string; value: string }>('SELECT key, value FROM meta WHERE key >= ? AND key < ?', ...range)
        .map(({ key, value }) => [key.slice(prefix.length), read(value)]);
    },
    clear(): void {
      database().run('DELETE FROM meta WHERE key >= ? AND key < ?', ...range);
    },
  };
}
