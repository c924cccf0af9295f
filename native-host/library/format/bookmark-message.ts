import { composeText, headerLine } from '../../mail/compose.ts';
import { readHeader } from '../../mail/header.ts';
import { BOOKMARK_HEADER } from '../../mail/message.ts';
import { formatFolder, formatTags } from '../../protocol/lists.ts';
import { additionsSchema, type BookmarkRecord } from '../../protocol/record.ts';
import { shorten } from '../../protocol/wording.ts';
import type { PageText } from '../../store/library/texts.ts';
import { partsOf } from '../model/records.ts';
import { changesText, textsOf } from './change-message.ts';
import { MARKER, URL_LEAD } from './markers.ts';
import { textPart } from './text-part.ts';

const SUBJECT_LENGTH = 200;
const MAX_WORDS = 40;
/** Most words are, and telling so is far quicker than looking for their parts. */
const SIMPLE_WORD = /^(?:[A-Z]?[a-z]*|\d+)$/;

const MERGE_MEMBERS = additionsSchema.keyof().options.filter((name) => name !== 'kind' && name !== 'keyword');

export interface Addressing {
  id: string;
  from: string;
  to: string;
  prefix: string;
}

/** The text of a message, with those of these pages' texts that its record names. */
export const bodyOf = (record: BookmarkRecord, pages: readonly PageText[]): string =>
  record.changes
    ? changesText(record.changes, pages)
    : bookmarkText(record) + (pages[0] ? textPart(pages[0].text) : '');

/** docs/message-format.md describes the result. */
export function bookmarkMessage(record: BookmarkRecord, { prefix, ...addressing }: Addressing, text?: string): Buffer {
  const title = shorten(record.title.replace(/\s+/g, ' ') || record.url, SUBJECT_LENGTH);
  return composeText(
    { ...addressing, subject: prefix ? `${prefix}:${title}` : title, date: new Date(record.revised) },
    bodyOf(record, text === undefined ? textsOf(partsOf(record)) : [{ url: '', digest: '', text }]),
    `${BOOKMARK_HEADER}: ${addressing.id.slice(0, 40)}\r\n`,
  );
}

function bookmarkText(record: BookmarkRecord): string {
  const fields = {
    Title: record.title,
    Folder: record.folder && formatFolder(record.folder),
    Tags: record.tags && formatTags(record.tags),
    Added: record.added,
    Revised: record.revised,
    Words: searchWords(record) || undefined,
    Keyword: record.keyword,
    Merge: record.kind && JSON.stringify(Object.fromEntries(MERGE_MEMBERS.map((name) => [name, record[name]]))),
    Note: record.note,
  };
  const lines = Object.entries(fields)
    .filter((field): field is [string, string] => field[1] !== undefined)
    .map(([name, value]) => `${name}:${value && ' '}${value.replaceAll('\n', '\n  ')}`);
  return [URL_LEAD + record.url, '', ...lines, '', MARKER].join('\n');
}

/** Webmail finds whole words only, so this spells out the parts of compound words and of the site's name. */
function searchWords({ title, url }: BookmarkRecord): string {
  const compounds = (title.slice(0, 1000).match(/[\p{L}\p{N}]+/gu) ?? [])
    .filter((word) => !SIMPLE_WORD.test(word))
    .map((word) =>
      word.split(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/u),
    )
    .filter((parts) => parts.length > 1);
  const site = (URL.parse(url)?.hostname ?? '')
    .split('.')
    .slice(0, -1)
    .filter((label) => label !== 'www');
  return [...new Set([...compounds.flat(), ...site.flatMap((label) => label.split('-'))])]
    .filter(Boolean)
    .slice(0, MAX_WORDS)
    .join(' ');
}

/** A received message for a server that sends only in its user's name. All but the lines of its last journey stay. */
export function readdressed(bytes: Buffer, { from, to }: Pick<Addressing, 'from' | 'to'>): Buffer {
  const { fields } = readHeader(bytes);
  const kept = fields.filter(({ name }) =>
    /^(subject|date|message-id|mime-version|content-.*|x-mailmarks-.*)$/.test(name),
  );
  const addresses = Buffer.from(headerLine('From', from) + headerLine('To', to));
  return Buffer.concat([
    ...kept.map(({ start, end }) => bytes.subarray(start, end)),
    addresses,
    bytes.subarray(fields.at(-1)?.end),
  ]);
}
