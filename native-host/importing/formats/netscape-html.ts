import { decodeHTML, decodeHTMLStrict } from 'entities/decode';
import { type Bookmark, ROOTS } from '../../protocol/bookmark.ts';
import { type Attributes, tokenize } from '../containers/loose-html.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, type Reading } from '../reading.ts';

export function isNetscapeHtml(text: string): boolean {
  const start = text.slice(0, 65_536);
  if (!/^\s*</.test(start)) return false;
  const declared =
    /<!doctype\s+netscape-bookmark/i.test(start) || /<title>\s*(pocket|instapaper:?) export/i.test(start);
  return declared || /<dt>\s*<(a|h3)[\s>]|^\s*<d[lt]>|\stime_added=/i.test(start);
}

/** The format leaves most tags unclosed, so a tree parser would misplace them. This follows the tags as they come. */
export function readNetscapeHtml(text: string, reading: Reading): void {
  /** One entry per open list; `undefined` where no heading named it. */
  const lists: (string | undefined)[] = [];
  const isList = !/<d[lt][\s>]/i.test(text);
  let folder: string[] = [];
  let heading: { name: string; role?: string } | undefined;
  let link: Bookmark | undefined;
  let inside: 'title' | 'heading' | 'note' | undefined;

  function finishLink(): void {
    if (link) reading.add(withLinkdingNotes({ ...link, title: decode(link.title), note: decode(link.note) }));
    link = inside = undefined;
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
    open(tag, attributes) {
      if (tag === 'dl') changeLists(() => lists.push(heading && (heading.role ?? decode(heading.name))));
      else if (tag === 'dt' || (tag === 'li' && isList)) finishLink();
      else if (tag === 'dd') {
        inside = 'note';
        if (link) link.note = '';
      } else if (inside === 'note') {
        // A note can hold markup of its own, even an anchor that is no bookmark.
        if (tag === 'br' && link) link.note += '\n';
      } else if (tag === 'hr') {
        finishLink();
        reading.skip('', 'separator');
      } else if (tag === 'h3') {
        finishLink();
        heading = { name: '', role: lists.every((name) => name === undefined) ? roleOf(attributes) : undefined };
        inside = 'heading';
      } else if (tag === 'a') {
        finishLink();
        link = linkFrom(attributes, folder);
        inside = 'title';
      }
    },
    close(tag) {
      if (tag === 'dl') changeLists(() => lists.pop());
      else if ((tag === 'a' && inside === 'title') || (tag === 'h3' && inside === 'heading')) inside = undefined;
    },
    text(piece) {
      if (inside === 'heading' && heading) heading.name += piece;
      else if (inside && inside !== 'heading' && link) link[inside] += piece;
    },
    broken(markup) {
      finishLink();
      reading.skip(markup, 'unreadable');
    },
  });
  if (link && inside === 'title') reading.skip(link.title || link.url, 'unreadable');
  else finishLink();
  if (lists.length > 0) reading.notices.push('The file ends inside a folder, so it may have been cut short.');
}

function decode(text: string): string {
  return text.includes('&') ? decodeHTML(text) : text;
}

function roleOf(attributes: Attributes): string | undefined {
  if (attributes.has('personal_toolbar_folder')) return ROOTS.toolbar;
  if (attributes.has('unfiled_bookmarks_folder')) return ROOTS.other;
  return attributes.get('id') === 'com.apple.ReadingList' ? 'Reading List' : undefined;
}

function linkFrom(attributes: Attributes, folder: string[]): Bookmark {
  // Browsers write bare ampersands in URLs, so `&copy=2` must stay: only an entity with its semicolon counts.
  const value = (name: string): string => decodeHTMLStrict(attributes.get(name) ?? '');
  return {
    url: value('href'),
    title: '',
    folder,
    tags: value('tags')
      .split(',')
      .filter((tag) => tag !== 'linkding:bookmarks.archived'),
    note: attributes.get('description') ?? '',
    added: bookmarkDate(attributes.get('add_date') ?? attributes.get('time_added')),
  };
}

function withLinkdingNotes(link: Bookmark): Bookmark {
  return { ...link, note: link.note.replace('[linkding-notes]', '\n').replace('[/linkding-notes]', '') };
}
