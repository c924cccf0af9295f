import { Parser } from 'htmlparser2';
import { LIMITS } from '../../protocol/limits.ts';
import { ENDS_EARLY, type Reading, tooDeep } from '../reading.ts';
import { addPost } from './pinboard-json.ts';

/** From Pinboard or Delicious. */
export function read(xml: string, reading: Reading): void {
  let depth = 0;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        if (++depth > LIMITS.folderDepth) throw tooDeep();
        if (name === 'post') addPost(attributes, reading);
      },
      onclosetag: () => void depth--,
    },
    { xmlMode: true },
  );
  parser.end(xml);
  if (!/<\/posts\s*>|<posts[^<>]*\/>/.test(xml)) reading.notices.push(ENDS_EARLY);
}
