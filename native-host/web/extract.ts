import { Readability } from '@mozilla/readability';
import JSDOMParser from '@mozilla/readability/JSDOMParser.js';
import { textOfHtml } from '../importing/containers/html-text.ts';
import type { Body } from './body.ts';
import { decodePage } from './charset.ts';
import { simplify } from './simplify.ts';

export interface Extracted {
  title: string;
  text: string;
  /** Only the start of the page was read. */
  isCut: boolean;
}

/** More than the library keeps of a page. */
const MAX_CHARACTERS = 1_000_000;

function readHtml(html: string): Extracted {
  const { title, markup, isCut } = simplify(html);
  const document = new JSDOMParser().parse(markup, 'http://page.invalid/');
  const content = new Readability(document).parse()?.content;
  return { title, text: textOfHtml(content ?? ''), isCut };
}

/** It can take long, so it belongs in the reader's thread. */
export async function extractText({ bytes, contentType }: Body): Promise<Extracted> {
  const isPlain = /^\s*text\/(plain|markdown)/i.test(contentType);
  const decoded = await decodePage(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), contentType, !isPlain);
  // A file that came with no type, or under a wrong one.
  if (decoded.slice(0, 1024).includes('\0') || decoded.startsWith('%PDF-'))
    return { title: '', text: '', isCut: false };
  const { title, text, isCut } = isPlain ? { title: '', text: decoded.trim(), isCut: false } : readHtml(decoded);
  return { title, text: text.slice(0, MAX_CHARACTERS), isCut: isCut || text.length > MAX_CHARACTERS };
}
