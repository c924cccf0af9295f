import { isAscii, isUtf8 } from 'node:buffer';
import { MailmarksError } from '../protocol/errors.ts';

export interface Decoding {
  /** For text that does not mark its own encoding with a BOM. */
  encoding?: string;
  notice(text: string): void;
}

const BOMS: [encoding: string, ...bytes: number[]][] = [
  ['utf-32le', 0xff, 0xfe, 0, 0],
  ['utf-32be', 0, 0, 0xfe, 0xff],
  ['utf-8', 0xef, 0xbb, 0xbf],
  ['utf-16le', 0xff, 0xfe],
  ['utf-16be', 0xfe, 0xff],
];

export function markedEncoding(bytes: Buffer): string | undefined {
  const marked = BOMS.find(([, ...bom]) => bom.every((byte, at) => bytes[at] === byte))?.[0];
  if (marked || bytes.length < 6) return marked;
  // Every format starts with ASCII, which in UTF-16 has a zero in every other byte.
  const zeros = [...bytes.subarray(0, 6)].map((byte) => Number(byte === 0)).join('');
  return { '010101': 'utf-16le', '101010': 'utf-16be' }[zeros];
}

function declaredEncoding(bytes: Buffer): string | undefined {
  const declared = /<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=\s*["']?([\w:-]+)/i.exec(
    bytes.toString('latin1', 0, 4096),
  )?.[1];
  // Browsers read these labels as Windows-1252, and so programs write that under them.
  return declared && !/^utf/i.test(declared)
    ? declared.replace(/^(iso-?8859-1|latin-?1|(us-)?ascii)$/i, 'windows-1252')
    : undefined;
}

/** UTF-8 with a few broken bytes, as in a file that was cut short. */
function isMostlyUtf8(bytes: Buffer): boolean {
  let broken = 0;
  let whole = 0;
  const text = bytes.toString('utf8');
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '\uFFFD') broken++;
    else if (text.charCodeAt(at) > 0x7f) whole++;
  }
  return whole > 2 * broken;
}

export async function decodeAs(bytes: Buffer, encoding: string): Promise<string | undefined> {
  if (/^utf-?8$/i.test(encoding)) return new TextDecoder().decode(bytes);
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv.decode(bytes, encoding);
  try {
    // Node has ISO-2022-JP, which iconv-lite lacks.
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The one place where the bytes of a bookmark file become text. */
export async function decodeText(bytes: Buffer, { encoding, notice }: Decoding): Promise<string> {
  const certain = markedEncoding(bytes) ?? encoding;
  if (certain) {
    const text = await decodeAs(bytes, certain);
    if (text === undefined) throw new MailmarksError('usage', `There is no encoding named "${certain}".`);
    return text;
  }
  const declared = declaredEncoding(bytes);
  // An editor that saves a file as UTF-8 leaves its old declaration in place.
  if (isUtf8(bytes) && !(declared && isAscii(bytes))) return bytes.toString('utf8');
  const text = declared && (await decodeAs(bytes, declared));
  if (text) return text;
  if (declared) notice(`declares the encoding "${declared}", which is not known.`);
  if (isMostlyUtf8(bytes)) {
    if (!isAscii(bytes)) notice('has bytes that are not UTF-8; they show as \uFFFD.');
    return bytes.toString('utf8');
  }
  notice('is not UTF-8, so it was read as Windows-1252. If letters look wrong, name its encoding with --encoding.');
  return (await decodeAs(bytes, 'windows-1252')) ?? '';
}
