import type { Reading } from '../reading.ts';

/** A URL on each line. OneTab puts ` | ` and the title after it. */
export function read(text: string, reading: Reading): void {
  for (const [line] of text.matchAll(/\S.*/g)) {
    const [, url, title] = /^"?([a-z][a-z\d+.-]+:[^\s"]+)"?(?:\s+(?:\|(?:\s|$))?(.*))?$/i.exec(line) ?? [];
    if (url) reading.add({ url, title });
    else if (line.startsWith('#')) reading.leaveOut({ comments: true });
    else reading.skip(line, 'no absolute URL');
  }
}
