import { decompressRTF } from '@kenjiuno/decompressrtf';
import { deEncapsulateSync } from 'rtf-stream-parser';
import { checksum } from './checksum.ts';
import { decodeText } from './code-pages.ts';

export interface RichText {
  text?: string;
  html?: string;
  /** The document itself, unless it only wraps the text or HTML. */
  rtf?: Buffer;
}

/** [MS-OXRTFCP] §2.1.3.1. The library believes the length in the header, and checks nothing. */
function unpack(packed: Buffer): Buffer {
  const end = packed.length < 16 ? Infinity : packed.readUInt32LE(0) + 4;
  const isCompressed = packed.toString('latin1', 8, 12) !== 'MELA';
  if (isCompressed && (end > packed.length || checksum(packed.subarray(16, end)) !== packed.readUInt32LE(12)))
    throw new Error('Its rich text is damaged.');
  return isCompressed ? Buffer.from(decompressRTF(packed as unknown as number[])) : packed.subarray(16);
}

const unwrap = (rtf: Buffer) =>
  deEncapsulateSync(rtf, {
    decode: (bytes, encoding) => decodeText(bytes, Number(encoding.slice(2))),
    allowCp0: true,
    htmlFixContentType: true,
    replaceSymbolFontChars: true,
    warn: () => {},
  });

/** The library reads only wrapped text, so a real document is marked as that, with all but its text marked optional. */
function asWrappedText(rtf: Buffer): Buffer {
  const marked = rtf
    .toString('latin1')
    .replace('{\\rtf1', '$&\\fromtext')
    .replace(/(?<!\\)\{(?=\\(stylesheet|info|pict|object)\b)/g, '{\\*')
    .replace(/(?<!\\)\\(cell|row)\b/g, (_, word) => (word === 'cell' ? '\\tab' : '\\par'));
  return Buffer.from(marked, 'latin1');
}

/** [MS-OXRTFEX]: Outlook also keeps HTML and plain text wrapped in RTF. */
export function readRichText(packed: Buffer): RichText {
  const rtf = unpack(packed);
  const isWrapped = /\\from(html1|text)/.test(rtf.toString('latin1', 0, 200));
  try {
    if (!isWrapped) return { text: String(unwrap(asWrappedText(rtf)).text), rtf };
    const { mode, text } = unwrap(rtf);
    return { [mode]: String(text) };
  } catch {
    // It goes along as a file, so nothing is lost.
    return { rtf };
  }
}
