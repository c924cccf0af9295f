/** Where a link stands in the library, read depth first. They compare like words, so there is room between any two. */
export type Position = number[];

export function comparePositions(a: Position, b: Position): number {
  const at = a.findIndex((number, index) => number !== b[index]);
  return at === -1 || at >= b.length ? a.length - b.length : (a[at] ?? 0) - (b[at] ?? 0);
}
