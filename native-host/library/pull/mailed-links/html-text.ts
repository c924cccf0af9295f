import { Parser } from 'htmlparser2';

/** What the user wrote, with each link spelt out. `titles` has what the mail program called each link. */
export interface Written {
  text: string;
  titles: Map<string, string>;
}

const UNWRITTEN_TAGS = new Set(['head', 'style', 'script', 'title', 'blockquote']);
const BLOCKS = /^(div|p|li|tr|table|h[1-6]|hr|pre)$/;

/** Ids and classes. Outlook puts `x_` before those of a message that it has shown. */
const named = (...names: string[]): RegExp => new RegExp(`(^| )(x_)*(${names.join('|')})( |$)`, 'i');
const SIGNATURE_OR_QUOTATION = named(
  ...['AppleMailSignature', 'gmail_signature(_prefix)?', 'ms-outlook-mobile-signature', 'Signature', 'moz-signature'],
  ...['protonmail_signature_block', 'composer_signature', 'gmail_quote', 'moz-cite-prefix', 'yahoo_quoted'],
);
/** Outlook does not wrap a quotation: all that follows this is one. */
const QUOTATION_FOLLOWS = named('divRplyFwdMsg', 'mail-editor-reference-message-container');
/** Newer iOS does not name the signature, only the line break before it. */
const SIGNATURE_FOLLOWS = named('lineBreakAtBeginningOfSignature');
const RICH_LINK = named('apple-rich-link');
const RICH_TITLE = named('lp-rich-link-captionBar-textStack-topCaption-leading');

const isWebLink = (url = ''): boolean => /^https?:\/\/\S+$/i.test(url);

/** Mail programs make a link of any word that looks like a site's name. */
const isGuessed = (url: string, label: string): boolean => [`http://${label}`, `http://${label}/`].includes(url);

/** The text of an HTML message, without its signature and quotations. */
export function writtenIn(html: string): Written {
  const titles = new Map<string, string>();
  let text = '';
  let depth = 0;
  /** The depth of the element that is being passed over. */
  let skipped: number | undefined;
  let isSignatureNext = false;
  let link: { url: string; label: string; depth: number; isRich: boolean; titleDepth?: number } | undefined;

  function endLine(): void {
    if (!link && text.at(-1) !== '\n') text += '\n';
  }

  function onopentag(tag: string, attributes: Record<string, string>): void {
    depth++;
    if (skipped !== undefined) return;
    const names = `${attributes.id ?? ''} ${attributes.class ?? ''} ${attributes['data-smartmail'] ?? ''}`;
    // Outlook's Safe Links keep the real address beside their own.
    const url = (RICH_LINK.test(names) ? attributes['data-url'] : (attributes.originalsrc ?? attributes.href))?.trim();
    const isSignature = SIGNATURE_OR_QUOTATION.test(names) || (isSignatureNext && tag === 'div');
    if (BLOCKS.test(tag)) endLine();
    if (tag !== 'br' || SIGNATURE_FOLLOWS.test(names)) isSignatureNext = SIGNATURE_FOLLOWS.test(names);
    if (QUOTATION_FOLLOWS.test(names)) skipped = -1;
    else if (isSignature || UNWRITTEN_TAGS.has(tag)) skipped = depth;
    else if (link?.isRich && RICH_TITLE.test(names)) link.titleDepth = depth;
    else if (tag === 'br') ontext('\n', true);
    else if (!link && url && isWebLink(url) && (tag === 'a' || RICH_LINK.test(names)))
      link = { url, label: '', depth, isRich: RICH_LINK.test(names) };
  }

  function ontext(given: string, isBreak = false): void {
    if (skipped !== undefined) return;
    const words = isBreak ? given : given.replace(/\s+/g, ' ');
    if (!link) text += words === ' ' && text.at(-1) === '\n' ? '' : words;
    else if (!link.isRich || link.titleDepth) link.label += words;
  }

  function endLink({ url, label: given, isRich }: NonNullable<typeof link>): void {
    const label = given.replace(/\s+/g, ' ').trim();
    link = undefined;
    if (isGuessed(url, label)) text += label;
    else text += isRich ? `\n<${url}>\n` : `<${url}>`;
    if (label && !/^https?:/i.test(label) && !url.includes(`/${label}`)) titles.set(url, label);
  }

  function onclosetag(tag: string): void {
    if (skipped === depth) skipped = undefined;
    if (link?.titleDepth === depth) link.titleDepth = undefined;
    if (link?.depth === depth) endLink(link);
    if (skipped === undefined && BLOCKS.test(tag)) endLine();
    depth--;
  }

  new Parser({ onopentag, onclosetag, ontext: (words) => ontext(words) }).end(html);
  return { text, titles };
}
