import { isAscii, isUtf8 } from 'node:buffer';
import { decodeAs, markedEncoding } from '../importing/text.ts';

/** The standard looks at 1,024 bytes, but browsers also obey a declaration that comes later. */
const SEARCHED_BYTES = 64 * 1024;

/** The name that the Encoding Standard gives a label: Latin-1 is Windows-1252, and GB2312 is GBK. */
function standardName(label: string | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label).encoding : undefined;
  } catch {
    return undefined;
  }
}

const charsetIn = (text: string): string | undefined => /charset\s*=\s*["']?\s*([\w:.-]+)/i.exec(text)?.[1];

function declaredIn(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, SEARCHED_BYTES).replace(/<!--.*?(-->|$)/gs, '');
  const tags = start.match(/<meta\s[^>]{0,500}/gi) ?? [];
  const labels = [
    ...tags.filter((tag) => /http-equiv/i.test(tag) || !/\scontent\s*=/i.test(tag)).map(charsetIn),
    /^<\?xml[^>]{0,100}encoding=["']([\w-]+)/.exec(start)?.[1],
  ];
  // What could be read as ASCII this far is not UTF-16, whatever it says.
  return labels
    .map(standardName)
    .find(Boolean)
    ?.replace(/^utf-16.*/, 'utf-8');
}

/** HTML §13.2.3.2: a byte order mark counts first, then the header, then the page's own word. */
export async function decodePage(bytes: Buffer, contentType: string, isHtml: boolean): Promise<string> {
  const encoding =
    markedEncoding(bytes) ??
    standardName(charsetIn(contentType)) ??
    (isHtml ? declaredIn(bytes) : undefined) ??
    (isAscii(bytes) || isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  return (await decodeAs(bytes, encoding)) ?? bytes.toString();
}
