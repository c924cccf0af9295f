/** Where a link stands in the library, read depth first. They compare like words, so there is room between any two. */
export type Position = number[];

export function comparePositions(a: Position, b: Position): number {
  const at = a.findIndex((number, index) => number !== b[index]);
  return at === -1 || at >= b.length ? a.length - b.length : (a[at] ?? 0) - (b[at] ?? 0);
}

const startsWith = (position: Position, start: Position): boolean =>
  start.every((number, at) => position[at] === number);

/** Rising positions after `low` and before `high`. With neither they start at `now`, and so follow all earlier ones. */
function positionsBetween(
  low: Position | undefined,
  high: Position | undefined,
  count: number,
  now: number,
): Position[] {
  const from = (start: Position, last = 0) => Array.from({ length: count }, (_, at) => [...start, last + at + 1]);
  const after = low ?? [];
  const branch = high && startsWith(high, after) ? high[after.length] : undefined;
  if (branch !== undefined) return from([...after, branch - 1]);
  if (!low) return from([now]);
  const counted = from(low.slice(0, -1), low.at(-1));
  return !high || comparePositions(counted.at(-1) ?? [], high) < 0 ? counted : from(low);
}

/** The most of these numbers that are in rising order already, by patience sorting. */
export function longestRise(numbers: readonly number[]): Set<number> {
  const ends: number[] = [];
  const previous = new Map<number, number | undefined>();
  for (const number of numbers) {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle] ?? 0) < number) low = middle + 1;
      else high = middle;
    }
    previous.set(number, ends[low - 1]);
    ends[low] = number;
  }
  const rise = new Set<number>();
  for (let number = ends.at(-1); number !== undefined; number = previous.get(number)) rise.add(number);
  return rise;
}

export interface Slot {
  folder: readonly string[];
  position?: Position | null;
  hasMoved: boolean;
}

function sharedDepth(a: Slot, b: Slot): number {
  const depth = a.folder.findIndex((name, at) => name !== b.folder[at]);
  return depth === -1 ? a.folder.length : depth;
}

/** Positions for those of a source's links that have moved or have none. The others keep theirs. */
export function arrange<T extends Slot>(slots: readonly T[], now: number): Map<T, Position> {
  const arranged = new Map<T, Position>();
  let before: T | undefined;
  let run: T[] = [];
  for (const slot of [...slots, undefined]) {
    if (slot && (slot.hasMoved || !slot.position)) {
      run.push(slot);
      continue;
    }
    const [first] = run;
    let [low, high] = [before?.position ?? undefined, slot?.position ?? undefined];
    // Neighbours that came from two sources can be in the other order. Then the nearer relative counts.
    if (first && before && slot && low && high && comparePositions(low, high) >= 0) {
      if (sharedDepth(first, slot) > sharedDepth(first, before)) low = undefined;
      else high = undefined;
    }
    const present = [low ?? [], ...run.map(({ position }) => position ?? []), ...(high ? [high] : [])];
    if (first && present.some((position, at) => at > 0 && comparePositions(present[at - 1] ?? [], position) >= 0)) {
      const positions = positionsBetween(low, high, run.length, now);
      for (const [at, each] of run.entries()) arranged.set(each, positions[at] ?? []);
    }
    [before, run] = [slot, []];
  }
  return arranged;
}
