import iconv from 'iconv-lite';

/** Windows' number, the name in MIME, and the code page in which Windows itself writes that language. */
const CODE_PAGES: [number, charset: string, system?: number][] = [
  [874, 'windows-874'],
  [932, 'shift_jis'],
  [936, 'gbk'],
  [949, 'euc-kr'],
  [950, 'big5'],
  [866, 'ibm866', 1251],
  [10000, 'macintosh', 1252],
  [20127, 'us-ascii', 1252],
  [20866, 'koi8-r', 1251],
  [21866, 'koi8-u', 1251],
  [28591, 'iso-8859-1', 1252],
  [28592, 'iso-8859-2', 1250],
  [28593, 'iso-8859-3', 1254],
  [28594, 'iso-8859-4', 1257],
  [28595, 'iso-8859-5', 1251],
  [28596, 'iso-8859-6', 1256],
  [28597, 'iso-8859-7', 1253],
  [28598, 'iso-8859-8', 1255],
  [28599, 'iso-8859-9', 1254],
  [28603, 'iso-8859-13', 1257],
  [28605, 'iso-8859-15', 1252],
  [38598, 'iso-8859-8-i', 1255],
  [50220, 'iso-2022-jp', 932],
  [50221, 'iso-2022-jp', 932],
  [50222, 'iso-2022-jp', 932],
  [50225, 'iso-2022-kr', 949],
  [51932, 'euc-jp', 932],
  [51949, 'euc-kr', 949],
  [52936, 'hz-gb-2312', 936],
  [54936, 'gb18030', 936],
  [65000, 'utf-7', 0],
  [65001, 'utf-8', 0],
  ...Array.from({ length: 9 }, (_, n): [number, string] => [1250 + n, `windows-${1250 + n}`]),
];

/** [MS-LCID]: the languages, by a locale's low ten bits, that do not use 1252. */
const LANGUAGES: Record<number, number[]> = {
  874: [0x1e],
  932: [0x11],
  936: [0x04],
  949: [0x12],
  1250: [0x05, 0x0e, 0x15, 0x18, 0x1a, 0x1b, 0x1c, 0x24],
  1251: [0x02, 0x19, 0x22, 0x23, 0x2f, 0x3f],
  1253: [0x08],
  1254: [0x1f],
  1255: [0x0d],
  1256: [0x01, 0x20, 0x29],
  1257: [0x25, 0x26, 0x27],
  1258: [0x2a],
};
const LOCALES: Record<number, number> = { 1028: 950, 3076: 950, 5124: 950, 3098: 1251 };

const rowOf = (codePage?: number) => CODE_PAGES.find(([number]) => number === codePage);

export const charsetOf = (codePage?: number): string | undefined => rowOf(codePage)?.[1];

/** The code page of a message's 8-bit texts, as far as the message tells. The computer that reads it has no say. */
export function systemCodePage(own?: number, locale = 0, internet?: number): number | undefined {
  if (own && iconv.encodingExists(charsetOf(own) ?? `cp${own}`)) return own;
  const ofLanguage = Object.entries(LANGUAGES).find(([, languages]) => languages.includes(locale & 0x3ff))?.[0];
  const row = rowOf(internet);
  return LOCALES[locale] ?? (Number(ofLanguage) || (row?.[2] ?? row?.[0]) || undefined);
}

export function decodeText(bytes: Buffer, codePage: number): string {
  const charset = charsetOf(codePage) ?? `cp${codePage}`;
  return iconv.decode(bytes, iconv.encodingExists(charset) ? charset : 'windows-1252');
}
