import { LIMITS } from '../../protocol/limits.ts';
import type { openDatabase } from '../../store/core/sqlite.ts';
import { tooManyLinks } from '../reading.ts';

export type Database = ReturnType<typeof openDatabase>;

/** Every value as text. It is fetched as bytes, because libsql aborts on text that is not UTF-8. */
export function textRows<Name extends string>(
  database: Database,
  columns: Record<Name, string>,
  from: string,
): Record<Name, string>[] {
  const count = database.get<{ total: number }>(`SELECT count(*) AS total FROM ${from}`)?.total ?? 0;
  // Firefox has a row for each folder and each use of a tag too.
  if (count > LIMITS.linksPerFile * 8) throw tooManyLinks();
  const names = Object.keys(columns) as Name[];
  const casts = names.map((name) => `CAST(coalesce(${columns[name]}, '') AS BLOB) AS "${name}"`);
  const decoder = new TextDecoder();
  return database.all<Record<Name, Uint8Array>>(`SELECT ${casts} FROM ${from}`).map((row) => {
    return Object.fromEntries(names.map((name) => [name, decoder.decode(row[name])])) as Record<Name, string>;
  });
}

export function columnsOf(database: Database, table: string): string[] {
  return textRows(database, { name: 'lower(name)' }, `pragma_table_info('${table}')`).map(({ name }) => name);
}
