import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Splitter, type SplitterChunk } from '@zone-eu/mailsplit';
import iconv from 'iconv-lite';
import { type Bytes, inPieces } from './bytes.ts';

/** Compares messages whose MIME parts a provider has encoded anew, as Exchange does. */

type Node = Extract<SplitterChunk, { type: 'node' }>;

/** The digests that a part can be known by: that of its bytes and, for text, that of its characters. */
type Part = string[];

/** Messages within messages are opened to this depth. Deeper ones count as plain attachments. */
const DEEPEST = 8;

const digestOf = (content: Buffer | string): string => createHash('sha256').update(content).digest('base64');

/** Providers change line ends, drop the spaces before them, and name the charset again inside HTML. */
function plain(text: string): string {
  return text
    .replace(/<meta http-equiv="?content-type[^<>]*>/gi, '')
    .split(/\r\n|\r|\n/)
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/^\n+/, '')
    .trimEnd();
}

async function partsOfLeaf(node: Node, encoded: Buffer[], depth: number): Promise<Part[]> {
  const content = await buffer(Readable.from(encoded).pipe(node.getDecoder()));
  const type = node.contentType || 'text/plain';
  if (type === 'message/rfc822' && depth < DEEPEST) {
    const inner = await partsOf(content, depth + 1);
    if (inner.length > 0) return inner;
  }
  if (!/^(text|message)\//.test(type)) return [[digestOf(content)]];
  const charset = node.charset || 'utf-8';
  const characters = iconv.encodingExists(charset) ? iconv.decode(content, charset) : '\ufffd';
  // Characters that could not be decoded all look the same, so they prove nothing.
  const texts = [content.toString('latin1'), ...(characters.includes('\ufffd') ? [] : [characters])];
  return [[digestOf(content), ...texts.map((text) => digestOf(plain(text)))]];
}

async function partsOf(bytes: Bytes, depth = 0): Promise<Part[]> {
  const leaves = new Map<Node, Buffer[]>();
  const chunks: AsyncIterable<SplitterChunk> = Readable.from(inPieces(bytes)).pipe(
    new Splitter({ ignoreEmbedded: true }),
  );
  for await (const chunk of chunks) {
    if (chunk.type === 'node' && !chunk.multipart) leaves.set(chunk, []);
    if (chunk.type === 'body') leaves.get(chunk.node)?.push(chunk.value);
  }
  const parts: Part[] = [];
  for (const [node, encoded] of leaves) parts.push(...(await partsOfLeaf(node, encoded, depth)));
  return parts;
}

/**
 * Whether each part of the original has one of its own in the copy. The copy may have more: providers add a plain
 * version of HTML, and the style `attached` adds a note. Mail that cannot be taken apart is not proved this way.
 */
export async function holdsEveryPart(original: Bytes, copy: Bytes): Promise<boolean> {
  const [wanted = [], held = []] = await Promise.all([partsOf(original), partsOf(copy)]).catch(() => []);
  return (
    wanted.length > 0 &&
    wanted.every((part) => {
      const at = held.findIndex((other) => other.some((digest) => part.includes(digest)));
      return at !== -1 && held.splice(at, 1);
    })
  );
}
