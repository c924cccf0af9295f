import { NAMES, plainName } from '../link-record.ts';

export interface Header {
  /** As the file spells them. */
  headings: string[];
  delimiter: string;
  /** Where the rows begin. */
  end: number;
}

const MARKDOWN_ITEM = /^\s*([-*+]|\d+\.) |\]\(http/;

/** Spreadsheets put title rows above the header, and use the delimiter of their locale. */
export function findHeader(text: string): Header | undefined {
  const start = text.slice(0, 65_536);
  const firstUrl = start.indexOf('://');
  const firstRow = start.split(/[\r\n]/).find((line) => line.includes('://')) ?? '';
  let guess: Header | undefined;
  for (const line of [...start.matchAll(/[^\r\n]+/g)].slice(0, 20)) {
    const end = line.index + line[0].length;
    for (const delimiter of [',', ';', '\t', '|']) {
      const headings = splitLine(line[0], delimiter);
      const has = (names: string[]): boolean => headings.some((heading) => names.includes(plainName(heading)));
      if (!has(NAMES.url) || /:\/\//.test(line[0])) continue;
      // A table in Markdown has a row of dashes under its header.
      if (delimiter === '|' && start.includes('](http') && /^[\s|:]*-/.test(start.slice(end))) return undefined;
      // A lone column of URLs can hold commas.
      const header = { headings, delimiter: headings.length > 1 ? delimiter : '\t', end };
      const isAboveUrls = firstUrl > end;
      const isLinkTable = has(['url', 'href', 'link']) && (has(['title']) || (firstUrl === -1 && has(NAMES.tags)));
      if (isLinkTable && (isAboveUrls || !guess)) return header;
      // A word such as "Link" can also be a title above the real header, or prose above a list in Markdown.
      const isProse = MARKDOWN_ITEM.test(firstRow) && !firstRow.includes(header.delimiter);
      if (isAboveUrls && !isProse) guess ??= header;
    }
  }
  return guess;
}

function splitLine(line: string, delimiter: string): string[] {
  const cells = [''];
  for (const [index, piece] of line.split('"').entries()) {
    const [first, ...others] = index % 2 === 1 ? [piece] : piece.split(delimiter);
    cells.push(`${cells.pop()}${first}`, ...others);
  }
  return cells.map((cell) => cell.trim());
}
