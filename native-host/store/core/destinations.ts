import { randomUUID } from 'node:crypto';
import { facts } from './facts.ts';
import { store } from './store.ts';

/** The ways by which one mailbox is reached. */
export interface Ways {
  /** The login or path by which it can be read, if it can. Only a look settles where that leads. */
  direct?: string;
  /** Addresses and such, which suggest a destination until then. */
  others: string[];
}

export interface Way {
  way: string;
  destination: string;
  isSettled: number;
}

/** For each destination, the MAILBOX that mail last went to it by. */
export const lastRoutes = facts('last-route');

const destinationBy = (way: string): string | undefined =>
  store().get<Way>('SELECT destination FROM ways WHERE way = ?', way)?.destination;

export function directWays(): Way[] {
  return store().all('SELECT way, destination, is_settled AS isSettled FROM ways WHERE is_direct');
}

/** The id of the destination that these ways lead to. One that was never met gets a new id. */
export function destinationAt({ direct, others }: Ways): string {
  const ways = direct ? [direct, ...others] : others;
  const known = ways.map(destinationBy);
  if (known[0] && known.every(Boolean)) return known[0];
  return store().transaction(() => {
    const [id = randomUUID(), ...rest] = new Set(ways.flatMap((way) => destinationBy(way) ?? []));
    for (const way of ways) store().run('INSERT OR IGNORE INTO ways VALUES (?, ?, ?, 0)', way, id, +(way === direct));
    for (const other of rest) mergeIfUnreadable(other, id);
    return id;
  });
}

/** Records where a look has shown a way to lead: to this destination, or with none given, to a new one. */
export function settleWay({ way, destination: before }: Way, destination: string = randomUUID()): void {
  store().transaction(() => {
    store().run('UPDATE ways SET destination = ?, is_settled = 1 WHERE way = ?', destination, way);
    if (before !== destination) mergeIfUnreadable(before, destination);
  });
}

/** A destination with no direct way of its own was only ever another name for this one. */
function mergeIfUnreadable(from: string, into: string): void {
  if (directWays().some(({ destination }) => destination === from)) return;
  const database = store();
  database.run(
    `DELETE FROM ledger WHERE destination = ? AND state != 'delivered'
       AND (id, folder) IN (SELECT id, folder FROM ledger WHERE destination = ? AND state = 'delivered')`,
    into,
    from,
  );
  for (const table of ['ledger', 'history', 'forgotten', 'old_history', 'ways', 'library_home', 'source_contents']) {
    database.run(`UPDATE OR IGNORE ${table} SET destination = ? WHERE destination = ?`, into, from);
    database.run(`DELETE FROM ${table} WHERE destination = ?`, from);
  }
  database.run("DELETE FROM meta WHERE key IN ('epoch:' || ?, 'epoch:' || ?)", from, into);
  // Facts about a destination have its id for their name.
  const about = "substr(key, instr(key, ':') + 1) = ?";
  database.run(`UPDATE OR IGNORE meta SET key = substr(key, 1, instr(key, ':')) || ? WHERE ${about}`, into, from);
  database.run(`DELETE FROM meta WHERE ${about}`, from);
}

/** The destinations that anything was delivered to. */
export function usedDestinations(): string[] {
  return store()
    .all<Way>(
      `SELECT DISTINCT destination FROM ways w
       WHERE EXISTS (SELECT 1 FROM ledger l WHERE l.destination = w.destination AND state = 'delivered')`,
    )
    .map(({ destination }) => destination);
}
