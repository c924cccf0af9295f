import { composeText } from '../../mail/compose.ts';
import { BOOKMARK_HEADER } from '../../mail/message.ts';
import { formatFolder, formatTags } from '../../protocol/lists.ts';
import { additionsSchema } from '../../protocol/record.ts';
import { shorten } from '../../protocol/wording.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';
import { CHANGES_MARKER, MARKER, URL_LEAD } from '../model/records.ts';
import { changeLine } from './change-message.ts';
import { textPart } from './text-part.ts';

const SUBJECT_LENGTH = 200;
const MAX_WORDS = 40;
/** Most words are, and telling so is far quicker than looking for their parts. */
const SIMPLE_WORD = /^(?:[A-Z]?[a-z]*|\d+)$/;
const CHANGES_LEAD = 'Mailmarks tells your other computers of these changes. Keep this message with your bookmarks.';

const MERGE_MEMBERS = additionsSchema.keyof().options.filter((name) => name !== 'kind' && name !== 'keyword');

export interface Addressing {
  id: string;
  from: string;
  to: string;
  prefix: string;
}

/** docs/message-format.md describes the result. */
export function bookmarkMessage(record: BookmarkRecord, { prefix, ...addressing }: Addressing, text?: string): Buffer {
  const title = shorten(record.title.replace(/\s+/g, ' ') || record.url, SUBJECT_LENGTH);
  return composeText(
    { ...addressing, subject: prefix ? `${prefix}:${title}` : title, date: new Date(record.revised) },
    record.changes ? changesText(record.changes) : bookmarkText(record) + (text ? textPart(text) : ''),
    `${BOOKMARK_HEADER}: ${addressing.id.slice(0, 40)}\r\n`,
  );
}

function changesText(changes: readonly BookmarkRecord[]): string {
  // A note can quote the marker, and the first release would then report this message as damaged.
  const lines = changes.map((change) => changeLine(change).replaceAll(MARKER, `\\u0061${MARKER.slice(1)}`));
  return [CHANGES_LEAD, '', ...lines, '', CHANGES_MARKER].join('\n');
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
