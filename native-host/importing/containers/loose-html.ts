import { Tokenizer, type TokenizerCallbacks } from 'htmlparser2';

export type Attributes = Map<string, string>;

export interface Listener {
  open(tag: string, attributes: Attributes, markup: string): void;
  close(tag: string, markup: string): void;
  text(text: string): void;
  /** A tag that never ended. */
  broken(markup: string): void;
}

/** Each entry is read afresh, so that broken markup in one cannot swallow the next. */
const NEXT_ENTRY = /(?<=[\r\n])(?=[ \t]{0,2000}<(?:dt|li|\/dl)>)/i;

/** Exporters leave `<` unescaped in titles and notes. It is text unless a whole tag or comment follows. */
const STRAY_BRACKET = /<(?!(?:a|h3)\s|(?:\/?[a-z]|!doctype)[^<>]{0,4000}>|!--[^<]{0,4000}?-->)/gi;

/** Reports tags as they come, with their entities still in place. */
export function tokenize(source: string, listener: Listener): void {
  let html = '';
  let tag = '';
  let unfinishedAt: number | undefined;
  let attributes: Attributes = new Map();
  let name = '';
  let value = '';
  const ignore = (): void => {};
  function endTag(end: number): void {
    const markup = html.slice(unfinishedAt, end + 1);
    unfinishedAt = undefined;
    listener.open(tag, attributes, markup);
  }
  const callbacks: TokenizerCallbacks = {
    onopentagname(start, end) {
      tag = html.slice(start, end).toLowerCase();
      unfinishedAt = start - 1;
      attributes = new Map();
    },
    onattribname(start, end) {
      name = html.slice(start, end).toLowerCase();
      value = '';
    },
    onattribdata(start, end) {
      value += html.slice(start, end);
    },
    onattribend: () => void attributes.set(name, value),
    onopentagend: endTag,
    onselfclosingtag: endTag,
    onclosetag: (start, end) => listener.close(html.slice(start, end).toLowerCase(), `</${html.slice(start, end)}>`),
    ontext: (start, end) => listener.text(html.slice(start, end)),
    onattribentity: ignore,
    ontextentity: ignore,
    oncdata: ignore,
    oncomment: ignore,
    ondeclaration: ignore,
    onprocessinginstruction: ignore,
    onend() {
      if (unfinishedAt !== undefined) listener.broken(html.slice(unfinishedAt).trim());
      unfinishedAt = undefined;
    },
  };
  // XML mode, so that a `<script>` or `<title>` in someone's note is a tag like any other.
  const tokenizer = new Tokenizer({ decodeEntities: false, xmlMode: true }, callbacks);
  for (const entry of source.split(NEXT_ENTRY)) {
    html = entry.replace(STRAY_BRACKET, '&lt;');
    tokenizer.reset();
    tokenizer.write(html);
    tokenizer.end();
  }
}
