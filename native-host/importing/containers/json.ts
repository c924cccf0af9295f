import { messageOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { damaged, MAX_NESTING, tooDeep, tooManyLinks } from '../reading.ts';

/** A link is a handful of objects at most, and a folder is an object and an array. */
const MAX_CONTAINERS = LIMITS.linksPerFile * 8;

export function parseJson(text: string, { isBatch = false } = {}): unknown {
  checkShape(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message can quote the file, which may be one of passwords.
    const [place = ''] = (!isBatch && / at position \d+/.exec(messageOf(error))) || [];
    throw damaged(`its JSON is broken or cut off${place}`);
  }
}

/** Parsing can take thirty times a file's size in memory, so the limits are checked on the text first. */
function checkShape(text: string): void {
  let depth = 0;
  let containers = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === '}' || character === ']') depth--;
    else if (character === '{' || character === '[') {
      if (++depth > MAX_NESTING) throw tooDeep();
      if (++containers > MAX_CONTAINERS) throw tooManyLinks();
    }
  }
}

const BATCH_BYTES = 256 * 1024;
const [QUOTE, BACKSLASH, COMMA] = Buffer.from('"\\,');
const [OPEN_LIST, OPEN_OBJECT, CLOSE_LIST, CLOSE_OBJECT] = Buffer.from('[{]}');

/** Cuts a list in UTF-8 into shorter lists, between its members. Whatever is wrong with it is wrong with one of those. */
export function* shorterLists(chunks: Iterable<Buffer>): Generator<Buffer> {
  let held: Buffer[] = [];
  let [size, depth, inString, isEscaped] = [0, 0, false, false];
  for (const chunk of chunks) {
    let start = 0;
    for (let at = 0; at < chunk.length; at++, size++) {
      const byte = chunk[at];
      if (isEscaped) isEscaped = false;
      else if (byte === BACKSLASH) isEscaped = true;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) continue;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
      else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
      else if (byte === COMMA && depth === 1 && size > BATCH_BYTES) {
        yield Buffer.concat([...held, chunk.subarray(start, at), Buffer.from(']')]);
        [held, start, size] = [[Buffer.from('[')], at + 1, 0];
      }
    }
    held.push(chunk.subarray(start));
  }
  yield Buffer.concat(held);
}
