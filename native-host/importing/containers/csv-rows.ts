import { CsvError, type Options, parse } from 'csv-parse/sync';
import { LIMITS } from '../../protocol/limits.ts';
import { tooManyLinks } from '../reading.ts';

export function checkRowCount(csv: Buffer): void {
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
export function eachRow(csv: Buffer, delimiter: string, { onRow, onBadLine, hasSwallowed }: RowListener): void {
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
