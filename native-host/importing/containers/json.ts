import { messageOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { damaged, MAX_NESTING, tooDeep, tooManyLinks } from '../reading.ts';

/** A link is a handful of objects at most, and a folder is an object and an array. */
const MAX_CONTAINERS = LIMITS.linksPerFile * 8;

export function parseJson(text: string): unknown {
  checkShape(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message can quote the file, which may be one of passwords.
    const [place = ''] = / at position \d+/.exec(messageOf(error)) ?? [];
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
