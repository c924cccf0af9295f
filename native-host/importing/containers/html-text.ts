import { Parser } from 'htmlparser2';
import { textCollector } from '../../protocol/page-text.ts';

/** The plain text of an article that a service kept as HTML. */
export function textOfHtml(html: string): string {
  const { open, close, text, end } = textCollector();
  new Parser({ onopentagname: open, onclosetag: close, ontext: text }).end(html);
  return end();
}
