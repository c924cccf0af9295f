/** These in their order, at most so many at a time. */
export function* inGroups<Item>(items: readonly Item[], most: number): Generator<Item[]> {
  for (let at = 0; at < items.length; at += most) yield items.slice(at, at + most);
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Gathers items as they come, until a batch has so many or weighs so much. */
export async function* inBatches<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  most: { count: number; weight?: number },
  weightOf: (item: Item) => number = () => 0,
): AsyncGenerator<Item[]> {
  let [batch, weight]: [Item[], number] = [[], 0];
  for await (const item of items) {
    weight += weightOf(item);
    if (batch.push(item) < most.count && weight < (most.weight ?? Infinity)) continue;
    yield batch;
    [batch, weight] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
