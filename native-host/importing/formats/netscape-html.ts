import { decodeHTMLStrict } from 'entities/decode';
import { type Bookmark, ROOTS } from '../../protocol/bookmark.ts';
import { type Attributes, tokenize } from '../containers/loose-html.ts';
import { bookmarkDate } from '../dates.ts';
import { joinNote, quoted } from '../notes.ts';
import { readLaterIn } from '../read-later.ts';
import { checkDepth, type Reading } from '../reading.ts';

/** Tags that lay out the file. They are never part of a title or note. */
const LAYOUT = new Set(['dt', 'dd', 'p', 'li', 'ol', 'ul', 'body', 'html']);
const FORMATTING = /<(\/?)(a|b|i|u|em|strong|span|div|font|code|pre|mark|small|blockquote|h[1-6])(?:\s[^<>]*)?>/gi;
const KNOWN_ATTRIBUTES = new Set([
  'href',
  'tags',
  'description',
  'add_date',
  'time_added',
  'shortcuturl',
  'last_modified',
  'toread',
]);

/** The format leaves most tags unclosed, so a tree parser would misplace them. This follows the tags as they come. */
export function read(text: string, reading: Reading): void {
  /** One entry per open list; `undefined` where no heading named it. */
  const lists: (string | undefined)[] = [];
  const isList = !/<d[lt][\s>]/i.test(text);
  const hasFolderHeadings = isList && /<title>\s*instapaper/i.test(text.slice(0, 65_536));
  let folder: string[] = [];
  /** One for each `<DD>`: Raindrop adds one for each highlight. */
  let notes: string[] = [];
  const openedInNotes = new Set<string>();
  let heading: { name: string; role?: string } | undefined;
  let link: Bookmark | undefined;
  let inside: 'title' | 'heading' | 'note' | undefined;

  function finishLink(): void {
    if (link) {
      link.title = textOf(link.title);
      if (link.note || notes.length > 0) link.note = noteOf([link.note, ...notes], reading);
      reading.add(link);
    } else if (notes.length > 0) reading.leaveOut({ 'folder description': notes });
    link = inside = undefined;
    if (notes.length > 0) notes = [];
    if (openedInNotes.size > 0) openedInNotes.clear();
  }

  function addText(piece: string): void {
    if (inside === 'heading' && heading) heading.name += piece;
    else if (inside === 'title' && link) link.title += piece;
    else if (inside === 'note') notes[notes.length - 1] += piece;
  }

  function changeLists(change: () => void): void {
    finishLink();
    change();
    heading = undefined;
    folder = lists.filter((name) => name !== undefined);
    checkDepth(folder);
    checkDepth(lists.slice(1));
  }

  tokenize(text, {
    open(tag, attributes, markup) {
      if (tag === 'dl') changeLists(() => lists.push(heading && (heading.role ?? textOf(heading.name))));
      else if (tag === 'dt' || (tag === 'li' && isList)) finishLink();
      else if (tag === 'dd') {
        inside = 'note';
        notes.push('');
      } else if (inside === 'note') {
        openedInNotes.add(tag);
        // A note can hold markup of its own, even an anchor that is no bookmark.
        if (tag === 'br') addText('\n');
        else if (tag === 'p' || tag === 'li') addText('<br>');
        else if (tag === 'img' && attributes.has('src')) reading.leaveOut({ 'pictures in notes': true });
        else if (!LAYOUT.has(tag)) addText(markup);
      } else if (inside && !(tag === 'a' && attributes.has('href'))) {
        addText(markup);
      } else if (tag === 'h1' && isList) {
        finishLink();
        heading = { name: '' };
        inside = 'heading';
      } else if (tag === 'hr') {
        finishLink();
        reading.skip('', 'separator');
      } else if (tag === 'h3') {
        finishLink();
        heading = { name: '', role: lists.every((name) => name === undefined) ? roleOf(attributes) : undefined };
        inside = 'heading';
      } else if (tag === 'a') {
        finishLink();
        link = linkFrom(attributes, hasFolderHeadings && heading ? [textOf(heading.name)] : folder);
        // Pocket and Instapaper list what waits under this heading.
        if (isList && heading?.name.trim() === 'Unread') link.readLater = true;
        for (const name of attributes.keys())
          if (!KNOWN_ATTRIBUTES.has(name)) reading.leaveOut({ [name]: attributes.get(name) });
        inside = 'title';
      }
    },
    close(tag, markup) {
      if (tag === 'dl') changeLists(() => lists.pop());
      else if ((tag === 'a' && inside === 'title') || (/^h[13]$/.test(tag) && inside === 'heading')) inside = undefined;
      else if (LAYOUT.has(tag)) return;
      else if (inside !== 'note' || openedInNotes.has(tag)) addText(markup);
      else reading.leaveOut({ 'stray end tags in notes': true });
    },
    text: addText,
    broken(markup) {
      finishLink();
      reading.skip(markup, 'unreadable');
    },
  });
  if (link && inside === 'title') reading.skip(link.title || link.url, 'unreadable');
  else finishLink();
  if (lists.length > 0) reading.notices.push('The file ends inside a folder, so it may have been cut short.');
}

/**
 * Exporters leave `<script>` or `&center=` unescaped in what people wrote. So only a pair of formatting tags is markup,
 * and only an entity with its semicolon is one.
 */
function textOf(html: string): string {
  return decode(html.includes('<') ? withoutFormatting(html) : html);
}

const decode = (text: string): string => (text.includes('&') ? decodeHTMLStrict(text) : text);

function withoutFormatting(html: string): string {
  const seen = new Set([...html.matchAll(FORMATTING)].map(([, slash, tag]) => `${slash}${tag}`.toLowerCase()));
  const isPaired = (tag: string): boolean => seen.has(tag) && seen.has(`/${tag}`);
  const text = html
    .replace(FORMATTING, (markup, _, tag: string) => (isPaired(tag.toLowerCase()) ? '' : markup))
    .replace(/\n?<br>/g, '\n');
  return isPaired('blockquote') && /^\s*<blockquote/i.test(html) ? quoted(text) : text;
}

function roleOf(attributes: Attributes): string | undefined {
  if (attributes.has('personal_toolbar_folder')) return ROOTS.toolbar;
  if (attributes.has('unfiled_bookmarks_folder')) return ROOTS.other;
  return attributes.get('id') === 'com.apple.ReadingList' ? 'Reading List' : undefined;
}

function linkFrom(attributes: Attributes, folder: string[]): Bookmark {
  // Browsers write bare ampersands in URLs, so `&copy=2` must stay: only an entity with its semicolon counts.
  const value = (name: string): string => decode(attributes.get(name) ?? '');
  return {
    url: value('href'),
    title: '',
    folder,
    tags: value('tags')
      .split(',')
      .filter((tag) => tag !== 'linkding:bookmarks.archived'),
    note: attributes.get('description') ?? '',
    keyword: value('shortcuturl'),
    readLater: readLaterIn('toread', value('toread')),
    added: bookmarkDate(attributes.get('add_date') ?? attributes.get('time_added')),
  };
}

function noteOf(parts: readonly string[], reading: Reading): string {
  const texts = parts.map((part) => textOf(part).replace('[linkding-notes]', '\n').replace('[/linkding-notes]', ''));
  return joinNote(texts, reading);
}
