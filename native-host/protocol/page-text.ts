/** A page's text is plain: paragraphs with an empty line between them, and no white space at the end of a line. */
export function cleanPageText(text: string): string {
  return text
    .toWellFormed()
    .replace(/\r\n?|[\u2028\u2029]/g, '\n')
    .replace(/[^\P{Cc}\n\t]/gu, ' ')
    .split('\n')
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}

const named = (names: string): Set<string> => new Set(names.split(' '));
const PARAGRAPHS = named(
  'address article aside blockquote caption details div dl fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr main nav ol p pre section summary table ul',
);
const LINES = named('dd dt li tr');
const CELLS = named('td th');
const UNSEEN = named('canvas head iframe noscript object script select style svg template textarea title');

/** Makes text of the elements that a parser or a walk reports, by their names in lower case. */
export function textCollector() {
  const pieces: string[] = [];
  /** What goes before the next word. */
  const due = { lineEnds: 0, space: false, bullet: false };
  const depth = { unseen: 0, pre: 0 };

  function edge(name: string, step: number): void {
    if (UNSEEN.has(name)) depth.unseen += step;
    if (name === 'pre') depth.pre += step;
    if (CELLS.has(name)) due.space = true;
    if (!due.bullet) due.lineEnds = Math.max(due.lineEnds, PARAGRAPHS.has(name) ? 2 : LINES.has(name) ? 1 : 0);
    if (name === 'li') due.bullet = step > 0;
    if (name === 'br' && step > 0) due.lineEnds++;
  }

  function text(data: string): void {
    if (depth.unseen > 0) return;
    const words = depth.pre > 0 ? data : data.replace(/\s+/g, ' ').trim();
    if (depth.pre === 0 && /^\s/.test(data)) due.space = true;
    if (words === '') return;
    pieces.push('\n'.repeat(due.lineEnds) || (due.space ? ' ' : ''), due.bullet ? '• ' : '', words);
    Object.assign(due, { lineEnds: 0, space: depth.pre === 0 && /\s/.test(data.slice(-1)), bullet: false });
  }

  return {
    open: (name: string): void => edge(name, 1),
    close: (name: string): void => edge(name, -1),
    text,
    end: (): string => cleanPageText(pieces.join('')),
  };
}

/** As much of a DOM node as is needed, whichever library made it. */
export interface TextNode {
  nodeType: number;
  nodeName: string;
  nodeValue: string | null;
  firstChild: TextNode | null;
  nextSibling: TextNode | null;
}

const [ELEMENT, TEXT] = [1, 3];

/** `textContent` would run paragraphs together. A page can nest deeper than calls can, so this keeps its own stack. */
export function textOfNode(root: TextNode): string {
  const collector = textCollector();
  const parents: TextNode[] = [];
  for (let node = root.firstChild; node || parents.length > 0; ) {
    if (node?.nodeType === ELEMENT) {
      collector.open(node.nodeName.toLowerCase());
      parents.push(node);
      node = node.firstChild;
    } else if (node) {
      if (node.nodeType === TEXT) collector.text(node.nodeValue ?? '');
      node = node.nextSibling;
    } else {
      const parent = parents.pop();
      collector.close(parent?.nodeName.toLowerCase() ?? '');
      node = parent?.nextSibling ?? null;
    }
  }
  return collector.end();
}
