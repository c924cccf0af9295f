import { setImmediate } from 'node:timers/promises';
import type { Layout } from './pst-format.ts';

/** [MS-PST] §2.2.2.7.7: one tree lists the nodes, which are folders and items, and another the blocks of their data. */

const NODE_PAGE = 0x81;

export interface Leaf {
  position: number;
  /** It hangs in no tree any more, so what it lists may have been overwritten. */
  isStray?: boolean;
}

export interface Index {
  /** A later one overrides an earlier. */
  leaves: Record<'nodes' | 'blocks', Leaf[]>;
  /** Each node, with the folder that it is in. */
  parents: Map<number, number>;
  /** Where the first damaged page is. */
  damagedAt?: number;
}

/** Pages lie all over the file, so most outlast a cut that takes the root. Their ids rise with time. */
async function allLeaves({ page, size, pageAt, wordAt }: Layout, signal?: AbortSignal) {
  const found: (Leaf & { id: number; tree: keyof Index['leaves'] })[] = [];
  for (let position = 0; position < size; position += page.size) {
    if (position % 2 ** 24 === 0) await setImmediate(undefined, { signal });
    const bytes = pageAt(position);
    const tree = bytes?.[page.type] === NODE_PAGE ? 'nodes' : 'blocks';
    if (bytes?.[page.level] === 0) found.push({ position, isStray: true, id: wordAt(bytes, page.id), tree });
  }
  return found.sort((a, b) => a.id - b.id);
}

export async function readIndex(layout: Layout, signal?: AbortSignal): Promise<Index> {
  const { word, header, page, top, wordAt, pageAt } = layout;
  const index: Index = { leaves: { nodes: [], blocks: [] }, parents: new Map() };
  const lostNodes: [from: number, until: number][] = [];
  const seen = new Set<number>();

  function descend(tree: keyof Index['leaves'], reference: Buffer, from: number, until: number): void {
    const position = wordAt(reference, word);
    const bytes = seen.has(position) ? undefined : pageAt(position);
    seen.add(position);
    if (!bytes || wordAt(bytes, page.id) !== wordAt(reference, 0)) {
      index.damagedAt ??= position;
      if (tree === 'nodes') lostNodes.push([from, until]);
    } else if (bytes[page.level] === 0) index.leaves[tree].push({ position });
    else {
      const count = bytes.readUInt8(page.count);
      const keyAt = (entry: number): number => (entry < count ? bytes.readUInt32LE(entry * 3 * word) : until);
      for (let entry = 0; entry < count; entry++)
        descend(tree, bytes.subarray((entry * 3 + 1) * word), keyAt(entry), keyAt(entry + 1));
    }
  }
  descend('nodes', top.subarray(header.roots), 0, Infinity);
  descend('blocks', top.subarray(header.roots + 2 * word), 0, Infinity);

  if (index.damagedAt !== undefined) {
    const strays = (await allLeaves(layout, signal)).filter(({ position }) => !seen.has(position));
    for (const tree of ['nodes', 'blocks'] as const)
      index.leaves[tree] = [...strays.filter((leaf) => leaf.tree === tree), ...index.leaves[tree]];
  }
  for (const { position, isStray } of index.leaves.nodes) {
    const bytes = pageAt(position);
    for (let entry = 0; bytes && entry < bytes.readUInt8(page.count); entry++) {
      const id = bytes.readUInt32LE(entry * 4 * word);
      // An old page also lists mail that was deleted since, so it counts only where the tree is lost.
      if (!isStray || lostNodes.some(([from, until]) => id >= from && id < until))
        index.parents.set(id, bytes.readUInt32LE((entry * 4 + 3) * word));
    }
  }
  return index;
}
