import { type Bookmark, tagKey, urlKey } from '../../../protocol/bookmark.ts';
import type { Written } from './html-text.ts';

export type SharedLink = Pick<Bookmark, 'url' | 'title' | 'tags' | 'note'>;

/** More characters than these beside the link make a letter. A link in the middle of a sentence bears fewer. */
const SHORT = { note: 500, sentence: 140 };
/** No line of a short message is longer, and the patterns below need not face one that is. */
const MAX_LINE = 8000;

/** All from such a line on is a signature or a quotation. */
const END_OF_WRITING = [
  /^--$/,
  /^-{2,} ?(original message|forwarded message|ursprüngliche nachricht|message d'origine|mensaje original)/i,
  /^begin forwarded message:$/i,
  /^_{20,}$/,
];
const ATTRIBUTION =
  /^(On|Am|Le|El|Il|Op|Em) (?=.*\d).{0,200}(\n.{0,100})?\b(wrote|schrieb|a écrit|escribió|ha scritto|schreef|escreveu)\b.{0,100}:$/gm;
const DEVICE = 'iPhone|iPad|Android|Galaxy|Samsung|Pixel|BlackBerry|Outlook|Gmail|Yahoo|Proton|Mail|phone|mobile';
/** What phones sign with until they are told otherwise. They set no `-- ` before it. */
const STOCK_SIGNATURES = [
  new RegExp(
    String.raw`^(sent (from|with|via)|(gesendet )?von meinem|envoyé (de|depuis)|enviado (desde|do|de)|inviato da|verstuurd vanaf|verzonden (vanaf|met)) .{0,20}\b(${DEVICE})\b.{0,40}?(<\S+>)?\.?$`,
    'i',
  ),
  /^.{0,30}\bOutlook\b.{0,30}https?:\/\/aka\.ms\/\S+( \S+)?$/i,
  /^Get Outlook for \w+$/i,
];
const GREETING = /^(dear|hi|hello|hey|hallo|liebe[r]?|bonjour|hola)\b[^\n<]{0,40}[,!:]\n/i;

const LINK = /<(https?:\/\/[^\s<>]+)>|https?:\/\/[^\s<>"]+/gi;
/** One with no letter is a number, as in "issue #12". */
const TAG = /^#(?=\S*\p{L})([\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_/+.-]*[\p{L}\p{M}\p{N}_+])?)([,.;:!?]*)$/u;
/** Stands where the link was. */
const GAP = '\0';

function ownWords({ text, titles }: Written): string {
  const lines = text.split(/\r?\n/).map((line) => line.replace(/[\s\0\u200b\ufeff\ufffc]+/g, ' ').trim());
  const end = lines.findIndex((line) => END_OF_WRITING.some((pattern) => pattern.test(line)));
  const labelled = (line: string): string => line.replace(LINK, (link, url = '') => (titles.get(url) ?? '') + link);
  return lines
    .slice(0, end < 0 ? undefined : end)
    .filter((line) => !line.startsWith('>') && !STOCK_SIGNATURES.some((pattern) => pattern.test(labelled(line))))
    .join('\n')
    .replace(ATTRIBUTION, '')
    .trim();
}

/** Without what closes the sentence or the bracket around it. A bracket that it opens itself is part of it. */
function trimmed(url: string): string {
  const count = (sign: string): number => url.split(sign).length;
  const spare: Record<string, number> = { ')': count(')') - count('('), ']': count(']') - count('[') };
  let end = url.length;
  for (let last = url[end - 1] ?? ''; ; last = url[--end - 1] ?? '') {
    const unopened = spare[last] ?? 0;
    if (unopened > 0) spare[last] = unopened - 1;
    else if (!/[.,;:!?'”’»]/.test(last)) return url.slice(0, end);
  }
}

const linksIn = (text: string): string[] =>
  Array.from(text.matchAll(LINK), ([bare, bracketed]) => bracketed ?? trimmed(bare)).filter((url) => URL.canParse(url));

function replacingLinks(text: string, replacement: (url: string) => string): string {
  return text.replace(LINK, (bare, bracketed?: string) => {
    const url = bracketed ?? trimmed(bare);
    return ` ${replacement(url)}${bracketed ? ' ' : bare.slice(url.length)}`;
  });
}

/** Tags at either end of a line go. One inside it is a word of the sentence too, which `inside` writes. */
function takeTags(line: string, inside: (word: string) => string): { rest: string; tags: string[] } {
  const words = line.split(' ').filter(Boolean);
  const isWord = (word: string): boolean => !TAG.test(word) && !word.startsWith(GAP);
  const [first, last] = [words.findIndex(isWord), words.findLastIndex(isWord)];
  const kept = words.flatMap((word, at) => (!TAG.test(word) ? word : first < at && at < last ? inside(word) : []));
  return { rest: kept.join(' '), tags: words.flatMap((word) => TAG.exec(word)?.[1] ?? []) };
}

/** Closes the gap, with the brackets around it and the dash or colon that led to it. */
function closed(line: string): string {
  if (!line.includes(GAP)) return line;
  return line
    .replace(/[([] ?\0 ?[)\]]/g, GAP)
    .replace(/(^| [-–—|]|:) ?\0[\0 .,;:!?]*$|^[\0 ]+([-–—|:,.] )?/g, '')
    .replace(/ ?\0[\0 ]*(?=[.,;:!?])/g, '')
    .replace(/ ?\0[\0 ]*/g, ' ')
    .trim();
}

const isInSentence = (line: string): boolean =>
  /[\p{L}\p{N}]/u.test(line.split(GAP)[0] ?? '') && /\0.*\p{L}/u.test(line);

/** Nothing for a letter that merely holds links. */
export function sharedLink(givenSubject: string, written: Written): SharedLink | undefined {
  if (written.text.split('\n').some((line) => line.length > MAX_LINE)) return undefined;
  const [subject, text] = [givenSubject.replace(/[\s\0]+/g, ' '), ownWords(written)];
  const links = linksIn(text);
  // Some browsers give another tab's address for the subject, so the text goes first.
  const url = links[0] ?? linksIn(subject)[0];
  if (url === undefined || GREETING.test(text)) return undefined;
  const isIt = (other: string): boolean => urlKey(other) === urlKey(url);

  const heading = takeTags(
    replacingLinks(subject, () => GAP),
    (word) => word,
  );
  const label = written.titles.get(url) ?? '';
  const title = closed(heading.rest) || label;
  const spelt = (other: string): string => `${written.titles.get(other) ?? ''} ${other}`;
  // Many apps repeat the title in the text.
  const lines = replacingLinks(text, (other) => (isIt(other) ? GAP : spelt(other)))
    .split('\n')
    .map((line) =>
      takeTags(closed(line.trim()) === title ? line.replace(/[^\0]+/g, '') : line, (word) => word.slice(1)),
    );
  const note = lines
    .flatMap(({ rest, tags }) =>
      closed(rest) === title || !closed(rest) ? (rest || tags.length > 0 ? [] : '') : closed(rest),
    )
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();

  if (note.length > (lines.some(({ rest }) => isInSentence(rest)) ? SHORT.sentence : SHORT.note)) return undefined;
  // Further links belong to the note only if the message opens with its own.
  if (!links.every(isIt) && !/^\0[\0 ]*$/.test(lines[0]?.rest ?? '')) return undefined;
  const tags = [heading, ...lines].flatMap((line) => line.tags);
  return {
    url,
    title,
    note,
    tags: tags.filter((tag, at) => tags.findIndex((each) => tagKey(each) === tagKey(tag)) === at),
  };
}
