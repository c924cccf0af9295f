import { keepHeapSmall } from '../platform/memory.ts';
import { BINARY_PLIST_MAGIC, parseBinaryPlist } from './containers/binary-plist.ts';
import { parseJson, shorterLists } from './containers/json.ts';
import { MOZLZ4_MAGIC, unpackMozLz4 } from './containers/mozlz4.ts';
import { type Format, TEXT_FORMATS, VALUE_FORMATS } from './format-table.ts';
import { type Origin, Reading } from './reading.ts';
import { notBookmarks, refusal, refusePrivateFields, refusePrivateText, refusePrivateValue } from './refusals.ts';
import { decodeText } from './text.ts';

export const SNIFFED_BYTES = 128 * 1024;

interface Content {
  name: string;
  start: Buffer;
  whole(): Buffer;
  /** The same bytes in pieces, for a file that is better not held at once. */
  chunks?: () => Iterable<Buffer>;
}

interface ContentOptions extends Omit<Origin, 'title'> {
  encoding?: string;
  /** Whether it is one of several files in a zip or folder. */
  isAmongOthers?: boolean;
}

const isXmlPlist = (text: string): boolean => /^\s*<[?!p]/.test(text) && /<plist[\s>]/.test(text.slice(0, 1000));

/**
 * Shortcuts, Markdown and notes can begin with a bracket too, as in `[{GUID}]`, `[[Page]]` or `{{template}}`. So all
 * that comes before the first member of an object has to be JSON. The opening of a long file can end inside a string.
 */
const isJson = (text: string): boolean =>
  /^\s*(?=[[{])(?:[\s\d[\]{},]|null|"(?:[^"\\\n]|\\.)*")*(?:\{\s*"|"[^"\n]*$|$)/.test(text);

/** Finds the format of a file's bytes, and reads them. */
export async function readContent(
  { name, start, whole, chunks }: Content,
  reading: Reading,
  { encoding, isAmongOthers, ...place }: ContentOptions,
): Promise<void> {
  const origin = { ...place, title: name.replace(/\.(url|website|webloc)$/i, '') };
  const startsWith = (magic: string): boolean => start.toString('latin1', 0, magic.length) === magic;
  if (startsWith(BINARY_PLIST_MAGIC)) return readValue(parseBinaryPlist(whole()), reading, origin);
  if (startsWith(MOZLZ4_MAGIC)) return readValue(parseJson(unpackMozLz4(whole()).toString()), reading, origin);

  const opening = await decodeText(start.subarray(0, SNIFFED_BYTES), { encoding, notice() {} });
  const text = () => decodeText(whole(), { encoding, notice: (words) => reading.notices.push(`${name} ${words}`) });
  if (chunks && !encoding && /^\s*\[\s*\{\s*"/.test(start.toString('latin1', 0, 1000)))
    if (await readLongList(shorterLists(chunks()), reading, { ...origin, name })) return;
  if (isJson(opening)) return readValue(parseJson(await text()), reading, origin);
  if (isXmlPlist(opening)) {
    const { parseXmlPlist } = await import('./containers/xml-plist.ts');
    return readValue(parseXmlPlist(await text()), reading, origin);
  }
  const format = TEXT_FORMATS.find(({ is, isLoose }) => !(isLoose && isAmongOthers) && is(opening));
  if (!format || format.isLoose) refusePrivateFields(headingsOf(opening));
  if (!format) throw refusal(name, start, opening);
  if (format.isLoose) refusePrivateText(opening);
  await (await format.load()).read(await text(), reading, origin);
}

/** A password manager's table need not call its URLs anything that we know. */
function headingsOf(text: string): string[] {
  const [line = ''] = /.+/.exec(text) ?? [];
  const cells = line.replaceAll('"', '').split(/[,;\t]/);
  return cells.length > 1 && !/:\/\/|^#/.test(line) ? cells : [];
}

/** Returns false, and has read nothing, unless every batch shows the same format, which can be read in batches. */
async function readLongList(batches: Iterable<Buffer>, reading: Reading, origin: Origin & { name: string }) {
  const [part, notices] = [new Reading(), new Set<string>()];
  let format: Format<unknown> | undefined;
  for (const batch of batches) {
    const text = await decodeText(batch, { notice: (words) => notices.add(`${origin.name} ${words}`) });
    const value = parseJson(text, { isBatch: true });
    const shown = VALUE_FORMATS.find(({ is }) => is(value));
    format ??= shown;
    if (!format?.isLongList || shown !== format) return false;
    keepHeapSmall();
    await (await format.load()).read(value, part, origin);
  }
  reading.append(part);
  reading.notices.push(...notices);
  return true;
}

async function readValue(value: unknown, reading: Reading, origin: Origin): Promise<void> {
  const format = VALUE_FORMATS.find(({ is }) => is(value));
  if (format) return (await format.load()).read(value, reading, origin);
  refusePrivateValue(value);
  throw notBookmarks('JSON or a property list with no list of links');
}
