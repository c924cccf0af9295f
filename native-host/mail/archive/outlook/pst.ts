import { type Use, useOf } from '../../../protocol/folders.ts';
import { otherKind } from './classes.ts';
import { oneLine, subjectOf } from './fields.ts';
import { type Properties, type Tag, textOf } from './properties.ts';
import { type Bytes, layoutOf } from './pst-format.ts';
import { readIndex } from './pst-index.ts';
import { itemAt, propertiesAt } from './pst-items.ts';
import { type NodeAt, openNodes } from './pst-nodes.ts';
import { codePageOf, type Rebuilt, rebuild } from './rebuild.ts';

/** [MS-PST] §2.4.1 and §2.2.2.1: the low five bits of a node's id are its type. */
const [STORE, ROOT_FOLDER, MESSAGE_TYPE] = [0x21, 0x122, 4];

/** Where mail goes whose folder is damaged. */
const RECOVERED = 'Recovered';

interface Place {
  folder: string[];
  use?: Use;
}

export type Entry =
  | ({ is: 'mail'; mail: Rebuilt } & Place)
  | { is: 'other'; kind: string }
  | { is: 'unreadable'; folder: string[]; subject: string; error: unknown };

export interface DataFile {
  count: number;
  entries: AsyncIterable<Entry>;
  /** A sentence, if the file is cut off or part of its index is lost. */
  fault?: string;
}

/** [MS-PST] §2.4.3.2: an entry id ends with the id of its node. */
function folderId(properties: Properties, tag: Tag): number | undefined {
  const bytes = properties[tag]?.bytes;
  return bytes?.length === 24 ? bytes.readUInt32LE(20) : undefined;
}

async function placeFinder(nodeAt: NodeAt, parents: ReadonlyMap<number, number>) {
  const read = (id: number): Promise<Properties> =>
    parents.has(id) ? propertiesAt(nodeAt(id)).catch(() => ({})) : Promise.resolve({});
  const named = { ...(await read(ROOT_FOLDER)), ...(await read(STORE)) };
  const uses = new Map((['sent', 'drafts', 'trash'] as const).map((use) => [folderId(named, `${use}Folder`), use]));
  const places = new Map<number | undefined, Place>([
    [ROOT_FOLDER, { folder: [] }],
    [folderId(named, 'topFolder'), { folder: [] }],
  ]);

  /** An 8-bit name has no code page of its own, so it takes that of the first message below it. */
  return async function placeOf(id: number, codePage?: number): Promise<Place> {
    const known = places.get(id);
    if (known) return known;
    // Set first, in case the folders run in a circle.
    places.set(id, { folder: [RECOVERED] });
    const name = oneLine(textOf(await read(id), 'name', codePage)) || RECOVERED;
    const above = await placeOf(parents.get(id) ?? ROOT_FOLDER, codePage);
    const folder = name === 'IPM_SUBTREE' ? [] : [...above.folder, name];
    const place = { folder, use: uses.get(id) ?? useOf({ names: folder }) };
    places.set(id, place);
    return place;
  };
}

/** Items are found in the index and not through their folders, so a damaged folder hides none. */
async function* entriesOf(
  nodeAt: NodeAt,
  items: [number, number][],
  parents: Map<number, number>,
): AsyncIterable<Entry> {
  const placeOf = await placeFinder(nodeAt, parents);
  async function entryOf(id: number, parent: number): Promise<Entry> {
    let properties: Properties = {};
    try {
      const node = nodeAt(id);
      properties = await propertiesAt(node);
      const kind = otherKind(properties);
      if (kind) return { is: 'other', kind };
      const mail = rebuild(await itemAt(node, properties));
      return { is: 'mail', mail, ...(await placeOf(parent, codePageOf(properties))) };
    } catch (error) {
      const codePage = codePageOf(properties);
      const { folder } = await placeOf(parent, codePage);
      return { is: 'unreadable', folder, subject: subjectOf(properties, codePage), error };
    }
  }
  for (const [id, parent] of items) yield await entryOf(id, parent);
}

/** A PST or an OST. */
export async function openDataFile(file: Bytes, signal?: AbortSignal): Promise<DataFile> {
  const layout = layoutOf(file);
  const index = await readIndex(layout, signal);
  const size = layout.wordAt(layout.top, layout.header.end);
  const damage = index.damagedAt === undefined ? undefined : `Its index is damaged at byte ${index.damagedAt}.`;
  const fault = file.size < size ? `It is cut off at byte ${file.size} of ${size}.` : damage;
  const nodeAt = await openNodes(layout, index).catch((error) => {
    throw fault ? new Error(`${fault} No message can be found in what is left.`) : error;
  });
  const { parents } = index;
  const items = [...parents].filter(([id]) => (id & 31) === MESSAGE_TYPE).sort(([a, x], [b, y]) => x - y || a - b);
  return { count: items.length, entries: entriesOf(nodeAt, items, parents), fault };
}
