import type { Connect } from '../../accounts/access.ts';
import { arrivalsSince, type Mark, waitUntilStill } from '../../mail/imap/arrivals.ts';
import type { ImapReader } from '../../mail/imap/reader.ts';
import type { Destination } from '../destination.ts';

/** The earliest mark of each folder. Across a change of UIDVALIDITY, that is the folder's beginning. */
function earliest(marks: readonly string[]): Mark[] {
  const byPath = new Map<string, Mark>();
  for (const [path, uidValidity, uidNext] of marks.map((mark): Mark => JSON.parse(mark))) {
    const [, validity = uidValidity, next = uidNext] = byPath.get(path) ?? [];
    byPath.set(path, [path, uidValidity, validity === uidValidity ? Math.min(next, uidNext) : 1]);
  }
  return [...byPath.values()];
}

/** Finds out what has arrived. That is needed only after an interruption, so the reader is loaded only then. */
export function inspectImap(
  connect: Connect,
  pathOf: (below: readonly string[]) => string,
): Omit<NonNullable<Destination['inspect']>, 'generation'> {
  async function idsAt(marks: Mark[], look: (reader: ImapReader, mark: Mark) => Promise<Map<string, number[]>>) {
    const ids = new Set<string>();
    if (marks.length === 0) return ids;
    const reader = await connect((await import('../../mail/imap/reader.ts')).connectReader);
    try {
      for (const mark of marks) for (const id of (await look(reader, mark)).keys()) ids.add(id);
      return ids;
    } finally {
      reader.close();
    }
  }

  return {
    findArrived: (marks) =>
      idsAt(earliest(marks), async (reader, mark) => {
        await waitUntilStill(reader, mark[0]);
        return arrivalsSince(reader, mark);
      }),
    removeRepeats: (marks, ids) =>
      idsAt(earliest(marks), async (reader, mark) => {
        const arrivals = await arrivalsSince(reader, mark, 'write');
        const repeats = [...ids].flatMap((id) => arrivals.get(id)?.slice(1) ?? []);
        if (repeats.length > 0) await reader.remove(repeats);
        return arrivals;
      }),
    listAll: (below) => idsAt([[pathOf(below), 0, 1]], arrivalsSince),
  };
}
