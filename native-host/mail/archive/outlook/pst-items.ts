import type { PUSubNode, RawProperty } from '@hiraokahypertools/pst-extractor';
import { checkDepth, EMBEDDED_MESSAGE, type Item, numberOf, type Properties, TYPES, tagOf } from './properties.ts';

/**
 * This uses the library's lowest level. Its classes keep every message that was read in memory, give an attached
 * message the recipients of the one around it, and have one code page for a whole file.
 */

const [ATTACHMENT_TABLE, RECIPIENT_TABLE] = [0x671, 0x692];

type Resolve = (reference: number) => Promise<ArrayBuffer | undefined>;

async function resolved(raw: RawProperty[], resolve: Resolve): Promise<Properties> {
  const properties: Properties = {};
  for (const { key, type, value } of raw) {
    const [tag, cell] = [tagOf(key), Buffer.from(value)];
    if (!tag || cell.length < 4) continue;
    const isInPlace = type === TYPES.integer || cell.length > 4;
    if (!isInPlace && type !== TYPES.object && type < TYPES.ansi) continue;
    const bytes = isInPlace ? cell : Buffer.from((await resolve(cell.readUInt32LE())) ?? new ArrayBuffer(0));
    properties[tag] = { type, bytes };
  }
  return properties;
}

export async function propertiesAt(node: PUSubNode): Promise<Properties> {
  const { properties, resolveHeap } = await node.extractAsPropertyContext();
  return resolved(properties, resolveHeap);
}

async function rowsOf(node: PUSubNode, tableId: number): Promise<Properties[]> {
  const table = await (await node.getSubNodeOf(tableId))?.extractAsTableContext();
  const rows: Properties[] = [];
  for (let index = 0; table && index < table.numRows; index++)
    rows.push(await resolved(await table.getRow(index), table.resolveHeap));
  return rows;
}

async function below(node: PUSubNode, id = 0): Promise<PUSubNode> {
  const found = await node.getSubNodeOf(id);
  if (!found) throw new Error('One of its attachments is missing.');
  return found;
}

/** [MS-PST] §2.3.3.5: the value of an object is the id of the node that holds it. */
async function attachmentAt(node: PUSubNode, depth: number): Promise<Item['attachments'][number]> {
  const properties = await propertiesAt(node);
  if (properties.data?.type !== TYPES.object) return { properties };
  const id = properties.data.bytes.readUInt32LE();
  if (numberOf(properties, 'attachMethod') === EMBEDDED_MESSAGE) {
    const message = await below(node, id);
    return { properties, embedded: await itemAt(message, await propertiesAt(message), depth + 1) };
  }
  const bytes = Buffer.from((await (await node.extractAsPropertyContext()).resolveHeap(id)) ?? new ArrayBuffer(0));
  return { properties: { ...properties, data: { type: TYPES.binary, bytes } } };
}

export async function itemAt(node: PUSubNode, properties: Properties, depth = 0): Promise<Item> {
  checkDepth(depth);
  const attachments: Item['attachments'] = [];
  for (const row of await rowsOf(node, ATTACHMENT_TABLE))
    attachments.push(await attachmentAt(await below(node, numberOf(row, 'rowId')), depth));
  return { properties, recipients: await rowsOf(node, RECIPIENT_TABLE), attachments };
}
