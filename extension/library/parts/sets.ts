/** A copy of a set, with these put in or taken out. */
export function withAll<T>(set: ReadonlySet<T>, items: readonly T[], isIn = true): Set<T> {
  const copy = new Set(set);
  for (const item of items) copy[isIn ? 'add' : 'delete'](item);
  return copy;
}
