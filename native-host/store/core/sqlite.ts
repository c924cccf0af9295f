import { createRequire } from 'node:module';
import { type ErrorCode, MailmarksError, messageOf } from '../../protocol/errors.ts';

/** No booleans: libsql aborts the process when it is bound one. */
export type Value = string | number | Uint8Array | null;

export interface Database {
  exec(sql: string): void;
  /** Returns how many rows changed. */
  run(sql: string, ...values: Value[]): number;
  get<Row>(sql: string, ...values: Value[]): Row | undefined;
  all<Row>(sql: string, ...values: Value[]): Row[];
  /** Commits once, at the end of the outermost call. */
  transaction<T>(work: () => T): T;
  /** Within a transaction: does this once it is committed, and never if it is not. */
  afterCommit(task: () => void): void;
  close(): void;
}

interface Statement {
  run(...values: unknown[]): { changes: number | bigint };
  get(...values: unknown[]): unknown;
  all(...values: unknown[]): unknown[];
}

interface Connection {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}

interface Driver {
  Connection: new (path: string) => Connection;
  bind(values: Value[]): unknown[];
}

let driver: Driver | undefined;

/**
 * libsql asks twice which C library this is. The first time it has Node write a whole diagnostic report, which takes
 * 20 ms. Given an empty one it supposes musl, and its second, quick check puts that right.
 */
function withoutFirstReport<T>(load: () => T): T {
  const { report } = process;
  const { getReport } = report;
  report.getReport = () => {
    report.getReport = getReport;
    return {};
  };
  try {
    return load();
  } finally {
    report.getReport = getReport;
  }
}

/** Neither driver compiles anything, so neither breaks when Node is upgraded. */
function loadDriver(): Driver {
  const require = createRequire(import.meta.url);
  try {
    return { Connection: require('node:sqlite').DatabaseSync, bind: (values) => values };
  } catch {
    // Before Node 22.13.
  }
  try {
    // libsql aborts on a lone Buffer unless the values come as one array.
    return { Connection: withoutFirstReport(() => require('libsql')), bind: (values) => [values] };
  } catch (cause) {
    const message = `Node ${process.versions.node} has no SQLite of its own, and the libsql package did not load.`;
    throw new MailmarksError('broken-install', message, { cause });
  }
}

const FAILURES: [RegExp, ErrorCode, string][] = [
  [/disk is full/, 'disk-full', 'The disk is full, so this could not be written'],
  [/disk I\/O/, 'disk-full', 'The disk is full or failing, so this could not be written'],
  [/readonly|unable to open/i, 'not-permitted', 'This cannot be opened for writing'],
  [
    /malformed|fts5: corrupt|vtable constructor failed|not a database|no such (table|column)|unsupported file format/,
    'store-damaged',
    'The store is damaged',
  ],
  [/is locked/, 'server-busy', 'Another program is holding'],
];

export function openDatabase(path: string, busyMilliseconds = 60_000): Database {
  driver ??= loadDriver();
  const { Connection, bind } = driver;
  const statements = new Map<string, Statement>();
  let depth = 0;
  let tasks: (() => void)[] = [];

  function attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      const failure = FAILURES.find(([pattern]) => pattern.test(messageOf(cause)));
      throw failure ? new MailmarksError(failure[1], `${failure[2]}: ${path}`, { cause }) : cause;
    }
  }

  const connection = attempt(() => new Connection(path));
  const exec = (sql: string): void => attempt(() => connection.exec(sql));

  function query<T>(sql: string, work: (statement: Statement) => T): T {
    return attempt(() => {
      const statement = statements.get(sql) ?? connection.prepare(sql);
      statements.set(sql, statement);
      try {
        return work(statement);
      } catch (error) {
        // libsql does not reset a statement that failed.
        statements.delete(sql);
        throw error;
      }
    });
  }

  function transaction<T>(work: () => T): T {
    if (depth > 0) return work();
    tasks = [];
    const result = commit(work);
    for (const task of tasks) task();
    return result;
  }

  function commit<T>(work: () => T): T {
    exec('BEGIN IMMEDIATE');
    depth++;
    try {
      const result = work();
      exec('COMMIT');
      return result;
    } catch (error) {
      try {
        connection.exec('ROLLBACK');
      } catch {
        // SQLite has already rolled back after some errors, a full disk among them.
      }
      throw error;
    } finally {
      depth--;
    }
  }

  exec(`PRAGMA busy_timeout = ${busyMilliseconds}`);
  return {
    exec,
    transaction,
    afterCommit: (task) => void tasks.push(task),
    run: (sql, ...values) => Number(query(sql, (statement) => statement.run(...bind(values))).changes),
    get: <Row>(sql: string, ...values: Value[]) =>
      query(sql, (statement) => statement.get(...bind(values))) as Row | undefined,
    all: <Row>(sql: string, ...values: Value[]) => query(sql, (statement) => statement.all(...bind(values))) as Row[],
    close() {
      statements.clear();
      connection.close();
    },
  };
}

/** The SQL for a row as one JSON value. `names` are columns, separated by commas. */
export const asJson = (names: string): string => `json_object(${names.replace(/\w+/g, "'$&', $&")})`;

/**
 * Like `all`, for a query that is made for each of many messages. libsql holds 1 kB for every call of `all` until the
 * event loop turns, and nothing for one of `get`.
 */
export function fewRows<Row>(database: Database, names: string, sql: string) {
  const query = `SELECT json_group_array(${asJson(names)}) AS json FROM (${sql})`;
  return (...values: Value[]): Row[] => JSON.parse(database.get<{ json: string }>(query, ...values)?.json ?? '[]');
}

let fts5: boolean | undefined;

/** The SQLite of Node 22.13 to 22.15 lacks it. */
export function hasFts5(): boolean {
  if (fts5 !== undefined) return fts5;
  const database = openDatabase(':memory:');
  fts5 = database.get<{ has: number }>("SELECT sqlite_compileoption_used('ENABLE_FTS5') AS has")?.has === 1;
  database.close();
  return fts5;
}

export function isSound(database: Database): boolean {
  return database.all<{ quick_check: string }>('PRAGMA quick_check(1)')[0]?.quick_check === 'ok';
}
