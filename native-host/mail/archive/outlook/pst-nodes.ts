// The package's own entry also wants the file's table of property names, which mail does not need and a cut can take.
import { openLowPst } from '../../../../node_modules/@hiraokahypertools/pst-extractor/dist/PLUtil.js';
import {
  createPUSubNodeFrom,
  type PUSubNode,
} from '../../../../node_modules/@hiraokahypertools/pst-extractor/dist/PUSubNode.js';
import type { Layout } from './pst-format.ts';
import type { Index, Leaf } from './pst-index.ts';

export type NodeAt = (id: number) => PUSubNode;

/**
 * The library checks no checksum, and gives up on a file for one bad page. So it is shown only sound blocks, and new
 * trees over the sound leaves. Their pages have odd positions, which no real one has.
 */
export async function openNodes(layout: Layout, { leaves }: Index): Promise<NodeAt> {
  const { word, header, page, size, wordAt, pageAt, blockAt } = layout;
  const pages = new Map<number, () => Buffer>();

  /** An entry of a branch: the page's first key, its id and its position. */
  function entryFor(read: () => Buffer): Buffer {
    const [entry, bytes, position] = [Buffer.alloc(3 * word), read(), pages.size * 2 + 1];
    pages.set(position, read);
    bytes.copy(entry, 0, 0, word);
    bytes.copy(entry, word, page.id, page.id + word);
    entry.writeUInt32LE(position, 2 * word);
    return entry;
  }

  function rootOver(entries: Buffer[], level = 1): Buffer {
    const branches: Buffer[] = [];
    for (let first = 0; first < entries.length; first += 20) {
      const members = entries.slice(first, first + 20);
      const branch = Buffer.concat(members, page.size);
      [branch[page.count], branch[page.level]] = [members.length, level];
      branches.push(entryFor(() => branch));
    }
    if (!branches[0]) throw new Error('Nothing is left of its index.');
    return branches.length > 1 ? rootOver(branches, level + 1) : branches[0].subarray(word);
  }

  /** Where another block now lies in the place of one, it is given a length that cannot match. */
  function withoutOverwritten(bytes: Buffer): Buffer {
    for (let at = 0; at < bytes.readUInt8(page.count) * 3 * word; at += 3 * word) {
      const found = blockAt(wordAt(bytes, at + word), bytes.readUInt16LE(at + 2 * word));
      if (found && found.id !== wordAt(bytes, at)) bytes.writeUInt16LE(0xffff, at + 2 * word);
    }
    return bytes;
  }

  const entriesFor = (tree: Leaf[], mend = (bytes: Buffer) => bytes): Buffer[] =>
    tree.flatMap(({ position, isStray }) => {
      const read = (): Buffer => pageAt(position) ?? Buffer.alloc(page.size);
      return read()[page.count] ? entryFor(isStray ? () => mend(read()) : read) : [];
    });

  // The library wants the index of nodes to start with the store's, so a leaf that lists only that comes first.
  const opening = Buffer.alloc(page.size);
  [opening[0], opening[page.count]] = [0x21, 1];
  const top = Buffer.from(layout.top);
  rootOver([entryFor(() => opening), ...entriesFor(leaves.nodes)]).copy(top, header.roots);
  rootOver(entriesFor(leaves.blocks, withoutOverwritten)).copy(top, header.roots + 2 * word);
  // The two ANSI versions are laid out alike, and the library knows only the first.
  if (word === 4) top[10] = 14;
  pages.set(0, () => top);

  const store = await openLowPst({
    async readFile(into, offset, length, position) {
      const bytes = pages.get(position)?.() ?? blockAt(position, length)?.data;
      if (bytes) return bytes.copy(new Uint8Array(into, offset, length));
      throw new Error(position + length > size ? "It lies past the file's end." : `It is damaged at byte ${position}.`);
    },
    close: async () => {},
  });
  pages.clear();
  return (id) => createPUSubNodeFrom(store.getOneNodeByOrError(id).getSubNode());
}
