import { decodeHTMLStrict } from 'entities/decode';
import { type Bookmark, cleanBookmark } from '../../protocol/bookmark.ts';
import { checkDepth, type Reading } from '../reading.ts';

/** Brackets in a text and parentheses in a URL can nest once. Each part is bounded, so that no line takes long. */
const TEXT = String.raw`(?:\\.|[^\\[\]]|\[[^[\]]{0,2000}\](?:\([^()]{0,2000}\))?){0,65536}?`;
const URL_CHARACTERS = String.raw`(?:\\.|[^\s\\()<>]|\([^\s()]{0,2000}\)){1,65536}`;
const LINK = new RegExp(
  [
    // Code and escapes are passed over.
    String.raw`\\.|\x60[^\x60]*\x60`,
    String.raw`(?<image>!?)\[(?<text>${TEXT})\]\((?:<(?<enclosed>(?:\\.|[^\\<>])*)>|(?<url>${URL_CHARACTERS}))(?: +["'](?<remark>.{0,2000}?)["'])?\)`,
    // Org mode, which buku also exports.
    String.raw`\[\[(?<org>[a-z]{2,20}:[^\s[\]]{1,65536})\](?:\[(?<described>${TEXT})\])?\]`,
    String.raw`^ {0,3}\[(?<label>[^\]]+)\]: +<?(?<defined>[^\s>]+)>?`,
    `(?<bare>https?://${URL_CHARACTERS})`,
  ].join('|'),
  'g',
);
const ITEM = /^([ \t]*)(?:[-*+]|\d+[.)]) +(?:\[[ xX]\] +)?(.*)/s;
/** buku ends a link's line with its tags: `<!-- TAGS: a,b -->` in Markdown, and `:a:b:` in Org mode. */
const TAGS = /<!-- *TAGS:([^<>]*)-->|(?<=\]\]) +:((?:[^\s:]+:)+)\s*$/i;

const plain = (text: string): string =>
  text.replace(/\\([!-/:-@[-`{-~])|&#?\w+;/g, (entity, escaped?: string) => escaped ?? decodeHTMLStrict(entity));

/** The links of one line, and the words that are left around them. */
function linksIn(line: string): { links: Partial<Bookmark>[]; words: string } {
  // Our export writes a bookmarklet so, since a viewer would run it.
  const [, name = '', script] = /^(.*) \(not a link: ((?:javascript|vbscript|data):.*)\)$/is.exec(line) ?? [];
  if (script) return { links: [{ url: plain(script), title: plain(name) }], words: '' };
  const links: Partial<Bookmark>[] = [];
  const words = line.replace(LINK, (whole, ...rest) => {
    const {
      image,
      text,
      enclosed,
      url,
      remark,
      org,
      described,
      label,
      defined,
      bare,
    }: Record<string, string | undefined> = rest.at(-1);
    const target = enclosed ?? url ?? org ?? defined ?? bare?.replace(/[.,;:!?*"']{1,9}$/, '');
    if (target === undefined) return whole;
    if (!image && !target.startsWith('#'))
      links.push({ url: plain(target), title: plain(text ?? described ?? label ?? ''), note: plain(remark ?? '') });
    return '';
  });
  return {
    links,
    words: /[\p{L}\p{N}]/u.test(words) ? plain(words.replace('<>', '').replace(/^[\s:|*–—-]+/, '')).trim() : '',
  };
}

/** Headings are folders, and so is a list item with no link that has items under it. */
export function read(markdown: string, reading: Reading): void {
  const headings: { level: number; name: string }[] = [];
  const items: { level: number; name: string }[] = [];
  let link: Bookmark | undefined;
  let fence: string | undefined;

  function finishLink(): void {
    if (link) reading.add(link);
    link = undefined;
  }

  function leave(open: { level: number }[], level: number): void {
    while ((open.at(-1)?.level ?? -1) >= level) open.pop();
  }

  for (const [line] of markdown.matchAll(/[^\r\n]+/g)) {
    const mark = /^\s*(```|~~~)/.exec(line)?.[1];
    if (mark && (fence ?? mark) === mark) fence = fence ? undefined : mark;
    if (mark || fence || /^\s*(<!--.*-->)?$/.test(line.trimEnd())) continue;
    if (link && addDetail(link, line)) continue;
    finishLink();

    const [, hashes, heading] = /^ {0,3}(#{1,6}) +(.*)/s.exec(line) ?? [];
    const [, indent, item] = ITEM.exec(line) ?? [];
    const level = indent?.replaceAll('\t', '    ').length;
    const [, listed, inOrg] = TAGS.exec(line) ?? [];
    const tags = listed?.split(',') ?? inOrg?.split(':');
    const { links, words } = linksIn((heading ?? item ?? line).replace(TAGS, ''));
    if (level !== undefined || /^\S/.test(line)) leave(items, level ?? 0);
    if (hashes) leave(headings, hashes.length);
    const folder = [...headings, ...items].map(({ name }) => name);
    checkDepth(folder);

    if (links.length === 0 && (hashes || level !== undefined)) {
      const name = plain((heading?.replace(/ #+ *$/, '') ?? item ?? '').trim().replace(/^\*\*(.*)\*\*$/s, '$1'));
      (hashes ? headings : items).push({ level: hashes?.length ?? level ?? 0, name });
    } else if (links.length === 1 && level !== undefined) {
      const { url, title, note } = links[0] ?? {};
      link = cleanBookmark({ url, folder, tags, title: title || words, note: [note, title && words].join('\n') });
    } else {
      for (const each of links) reading.add({ ...each, folder, tags });
      reading.leaveOut({ 'text between the links': words });
    }
  }
  finishLink();
}

/** What is indented under a link and holds no other belongs to it. */
function addDetail(link: Bookmark, line: string): boolean {
  const [, kind, value = ''] = /^\s+(>|Tags:|Keyword:|Read later: yes$|(?=\S))(.*)/s.exec(line) ?? [];
  if (kind === undefined || (!kind && (ITEM.test(line) || line.includes('://')))) return false;
  if (kind === 'Tags:') link.tags = value.split(/(?<!\\),/).map(plain);
  else if (kind === 'Keyword:') link.keyword = plain(value);
  else if (kind.startsWith('Read later')) link.readLater = true;
  else link.note += `\n${plain(value.trim())}`;
  return true;
}
