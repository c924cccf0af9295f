import { CsvError, type Options, parse } from 'csv-parse/sync';
import { LIMITS } from '../../protocol/limits.ts';
import { parseFolder, parseTags } from '../../protocol/lists.ts';
import { bookmarkDate } from '../dates.ts';
import { type Reading, tooManyLinks } from '../reading.ts';

/** What Pocket, Instapaper, Raindrop and our own export call each column. */
const COLUMNS = {
  url: ['url', 'href', 'link'],
  title: ['title'],
  folder: ['folder'],
  tags: ['tags'],
  note: ['note', 'selection', 'description'],
  added: ['time_added', 'timestamp', 'created', 'added'],
};

interface Header {
  names: string[];
  delimiter: string;
  /** Where the rows begin. */
  end: number;
}

/** Spreadsheets put title rows above the header, and use the delimiter of their locale. */
function findHeader(text: string): Header | undefined {
  for (const line of [...text.slice(0, 65_536).matchAll(/[^\r\n]+/g)].slice(0, 20)) {
    for (const delimiter of [',', ';', '\t', '|']) {
      const names = line[0]
        .split(delimiter)
        .map((name) => name.replaceAll('"', '').trim().toLowerCase().replace(/[ -]/g, '_'));
      const has = (column: string[]): boolean => names.some((name) => column.includes(name));
      if (has(COLUMNS.url) && has(COLUMNS.title)) return { names, delimiter, end: line.index + line[0].length };
    }
  }
  return undefined;
}

export function isCsv(text: string): boolean {
  return findHeader(text) !== undefined;
}

export function readCsv(text: string, reading: Reading): void {
  const { names = [], delimiter = ',', end } = findHeader(text) ?? {};
  const isOurs = names.join() === 'url,title,folder,tags,note,added';
  let unclearDate: string | undefined;

  function addRow(row: string[]): void {
    function cell(column: keyof typeof COLUMNS): string {
      const value = row[names.findIndex((name) => COLUMNS[column].includes(name))] ?? '';
      // Our export puts an apostrophe before anything that a spreadsheet would run.
      return isOurs ? value.replace(/^'(?='*[=+\-@\t\r])/, '') : value;
    }
    if (row.every((value) => value.trim() === '')) return;
    const added = bookmarkDate(cell('added'));
    if (!added && /^\s*\d+[./-]\d+[./-]\d+|^[\d.,]+e\+?\d+$/i.test(cell('added'))) unclearDate ??= cell('added');
    // An Instapaper folder is one name, slashes and all.
    const path = names.includes('selection') ? [cell('folder')] : parseFolder(cell('folder'));
    const tags = tagsIn(cell('tags'), names.includes('time_added'), isOurs);
    reading.add({
      url: cell('url'),
      title: cell('title'),
      note: cell('note'),
      folder: cell('folder').trim() ? path : [],
      tags,
      added,
    });
  }

  const urlColumn = names.findIndex((name) => COLUMNS.url.includes(name));
  const isRow = (line: string): boolean => {
    const cells = line.split(delimiter);
    return cells.length > 1 && cells.length <= names.length && /^https?:\/\/\S+$/.test(cells[urlColumn] ?? '');
  };
  // csv-parse builds an error for each row that is not as wide as the first, so the first must not be an empty one.
  const csv = Buffer.from(text.slice(end).replace(/\r\n?/g, '\n').replace(/^\n+/, ''));
  checkRowCount(csv);
  eachRow(csv, delimiter, {
    onRow(row, isUnended) {
      if (isUnended && row.length < names.length) reading.skip(row.join(delimiter), 'unreadable');
      else addRow(row);
    },
    onBadLine: (line) => reading.skip(line, 'unreadable'),
    hasSwallowed: (row) => !isOurs && row.some((cell) => cell.includes('\n') && cell.split('\n').slice(1).some(isRow)),
  });
  if (unclearDate)
    reading.notices.push(`Dates such as ${unclearDate} can be read in more than one way, so they were left out.`);
}

/** Pocket separates tags with a bar, Instapaper writes a JSON list, and the others use commas. */
function tagsIn(cell: string, isPocket: boolean, isOurs: boolean): string[] {
  if (!isOurs && /^\s*\[.*\]\s*$/s.test(cell))
    return [...cell.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([quoted, raw = '']) => unquote(quoted) ?? raw);
  return isPocket ? cell.split(/[|,]/) : parseTags(cell);
}

function unquote(json: string): string | undefined {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function checkRowCount(csv: Buffer): void {
  let rows = 0;
  let quoted = false;
  for (let at = 0; at < csv.length; at++) {
    if (csv[at] === 0x22) quoted = !quoted;
    else if (csv[at] === 0x0a && csv[at - 1] !== 0x0a && !quoted && ++rows > LIMITS.linksPerFile) throw tooManyLinks();
  }
}

interface RowListener {
  /** A row that is unended is the last, and has no line end. */
  onRow(row: string[], isUnended: boolean): void;
  onBadLine(line: string): void;
  /** Whether a quoted cell has taken in what are really further rows. */
  hasSwallowed(row: string[]): boolean;
}

/** A stray quote would swallow the rows after it. So the line that has one is read by itself, and the rest afresh. */
function eachRow(csv: Buffer, delimiter: string, { onRow, onBadLine, hasSwallowed }: RowListener): void {
  /** Returns how many bytes were sound. */
  function read(bytes: Buffer, options: Options): number {
    let sound = 0;
    const on_record = (row: string[], context: { bytes: number }): null => {
      if (hasSwallowed(row)) throw new CsvError('CSV_QUOTE_NOT_CLOSED', 'stray quote');
      sound = context.bytes;
      onRow(row, sound === bytes.length && bytes.at(-1) !== 0x0a);
      return null;
    };
    try {
      parse(bytes, {
        delimiter,
        ...options,
        record_delimiter: '\n',
        relax_column_count: true,
        ltrim: true,
        rtrim: true,
        on_record,
      });
      return bytes.length;
    } catch (error) {
      if (error instanceof CsvError) return sound;
      throw error;
    }
  }

  for (let at = read(csv, {}); at < csv.length; at += read(csv.subarray(at), {})) {
    const line = csv.subarray(at, csv.indexOf('\n', at) + 1 || csv.length);
    if (read(line, { relax_quotes: true }) < line.length) onBadLine(line.toString().trim());
    at += line.length;
  }
}
