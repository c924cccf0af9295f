import { openCompoundFile, type Storage } from './compound-file.ts';
import { checkDepth, type Item, type Properties, TYPES, tagOf } from './properties.ts';

/** [MS-OXMSG] §2.4: values of a fixed length share one stream, and each other value has its own. */
const FIXED = '__properties_version1.0';
const ATTACHED_OBJECT = '__substg1.0_3701000D';

function propertiesIn({ streams }: Storage, headerBytes: number): Properties {
  const properties: Properties = {};
  const fixed = streams.get(FIXED)?.() ?? Buffer.of();
  for (let at = headerBytes; at + 16 <= fixed.length; at += 16) {
    const [type, tag] = [fixed.readUInt16LE(at), tagOf(fixed.readUInt16LE(at + 2))];
    if (tag && (type === TYPES.integer || type === TYPES.time))
      properties[tag] = { type, bytes: fixed.subarray(at + 8, at + 16) };
  }
  for (const [name, read] of streams) {
    const [id = 0, type = 0] = /^__substg1\.0_(\w{4})(\w{4})$/.exec(name)?.slice(1).map(fromHex) ?? [];
    const tag = tagOf(id);
    if (tag) properties[tag] = { type, bytes: read() };
  }
  return properties;
}

const fromHex = (digits: string): number => Number.parseInt(digits, 16);

const numbered = ({ storages }: Storage, prefix: string): Storage[] =>
  [...storages]
    .filter(([name]) => name.startsWith(prefix))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, open]) => open());

function attachmentIn(storage: Storage, depth: number): Item['attachments'][number] {
  const properties = propertiesIn(storage, 8);
  const object = storage.storages.get(ATTACHED_OBJECT)?.();
  if (object?.streams.has(FIXED)) return { properties, embedded: itemIn(object, depth + 1) };
  // An object that was pasted into rich text has its content in its longest stream.
  const [bytes] = [...(object?.streams.values() ?? [])].map((read) => read()).sort((a, b) => b.length - a.length);
  return { properties: bytes ? { ...properties, data: { type: TYPES.binary, bytes } } : properties };
}

function itemIn(storage: Storage, depth: number): Item {
  checkDepth(depth);
  return {
    properties: propertiesIn(storage, depth === 0 ? 32 : 24),
    recipients: numbered(storage, '__recip_version1.0_').map((each) => propertiesIn(each, 8)),
    attachments: numbered(storage, '__attach_version1.0_').map((each) => attachmentIn(each, depth)),
  };
}

/** Nothing for a document of another program, which has the same signature. */
export function readMsg(file: Buffer): Item | undefined {
  const root = openCompoundFile(file);
  return root.streams.has(FIXED) ? itemIn(root, 0) : undefined;
}
