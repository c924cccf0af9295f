import { Parser } from 'htmlparser2';

export interface Simplified {
  title: string;
  /** Well-formed, which Readability's own light DOM needs. */
  markup: string;
  /** The page went on past what was read. */
  isCut: boolean;
}

/** Readability's work grows faster than a page's depth, so deeper elements give only their text. */
const KEPT_DEPTH = 60;
/** So does the parser's, and it cannot leave any out. */
const PARSED_DEPTH = 5000;
const MAX_ELEMENTS = 40_000;
const MAX_MARKUP = 4_000_000;
const PIECE = 16 * 1024;

const UNREAD = new Set(['script', 'style', 'noscript', 'template', 'svg', 'iframe', 'object', 'select', 'title']);
/** Pages leave these out, repeat them or end them early, so we write our own. */
const FRAME = new Set(['html', 'head', 'body', 'meta', 'link', 'base']);
/** Those that Readability judges by. */
const ATTRIBUTES = ['class', 'id', 'role', 'style', 'href', 'rel', 'itemprop', 'hidden', 'aria-hidden', 'aria-modal'];

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** Whatever a page is, the result is small and shallow enough to build a DOM from. */
export function simplify(html: string): Simplified {
  const open: { end: string; isUnread: boolean }[] = [];
  let [markup, title, elements, unread, titles] = ['', '', 0, 0, 0];
  let isInTitle = false;

  const parser = new Parser({
    onopentag(name, attributes) {
      const isUnread = UNREAD.has(name);
      isInTitle = name === 'title' && unread === 0 && titles++ === 0;
      if (isUnread) unread++;
      if (unread > 0 || FRAME.has(name)) return void open.push({ end: '', isUnread });
      elements++;
      if (open.length > KEPT_DEPTH) {
        const end = /^(p|div|li|tr|td|br|h\d)$/.test(name) ? '<br/>' : '';
        markup += end;
        return void open.push({ end, isUnread });
      }
      const tag = /^[a-z][a-z\d-]{0,40}$/.test(name) ? name : 'span';
      const kept = ATTRIBUTES.filter((each) => each in attributes).map(
        (each) => ` ${each}="${escaped(attributes[each]?.slice(0, 200) ?? '')}"`,
      );
      markup += `<${tag}${kept.join('')}>`;
      open.push({ end: `</${tag}>`, isUnread });
    },
    ontext(text) {
      if (isInTitle) title = (title + text).slice(0, 1000);
      else if (unread === 0) markup += escaped(text);
    },
    onclosetag() {
      const closed = open.pop();
      isInTitle = false;
      if (closed?.isUnread) unread--;
      markup += closed?.end ?? '';
    },
  });

  let at = 0;
  for (
    ;
    at < html.length && open.length < PARSED_DEPTH && elements < MAX_ELEMENTS && markup.length < MAX_MARKUP;
    at += PIECE
  )
    parser.write(html.slice(at, at + PIECE));
  parser.end();
  title = title.replace(/\s+/g, ' ').trim();
  const head = `<head><title>${escaped(title)}</title></head>`;
  return { title, markup: `<html>${head}<body>${markup}</body></html>`, isCut: at < html.length };
}
