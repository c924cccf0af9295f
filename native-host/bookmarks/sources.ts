import { readFileSync } from 'node:fs';
import { MailmarksError } from '../protocol/errors.ts';
import { isNetscapeHtml, readNetscapeHtml } from './formats/netscape-html.ts';
import { Reading } from './reading.ts';

export async function readSource(source: string): Promise<Reading> {
  const text = new TextDecoder().decode(readFileSync(source));
  if (!isNetscapeHtml(text)) throw new MailmarksError('bad-source', `${source} is not a bookmark file.`);
  const reading = new Reading();
  readNetscapeHtml(text, reading);
  return reading;
}
