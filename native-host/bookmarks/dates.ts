import { isoDate } from '../protocol/bookmark.ts';

const EARLIEST = Date.UTC(1990, 0);
const LATEST = Date.UTC(2200, 0);

function plausible(milliseconds: number): string | null {
  return milliseconds > EARLIEST && milliseconds < LATEST ? isoDate(milliseconds) : null;
}

/** Seconds, milliseconds or microseconds since 1970, or a written date that has one meaning. Junk is no date. */
export function bookmarkDate(value: unknown): string | null {
  if (value instanceof Date) return plausible(value.getTime());
  const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
  if (/^\d+(\.\d+)?$/.test(text)) {
    const number = Number(text);
    return plausible(number * 1000) ?? plausible(number) ?? plausible(number / 1000);
  }
  // A web server's log format: 10/Oct/2000:13:55:36 +0300.
  const written = text.replace(/^(\d+)\/([a-z]{3})\/(\d{4}):/i, '$1 $2 $3 ');
  if (!/^\d{4}[-/]\d\d?[-/]\d\d?|[a-z]{3}.* \d{4}/i.test(written)) return null;
  const zoned = /(Z|GMT|UTC|:\d\d(\.\d+)? ?[+-]\d\d:?\d\d)$/i.test(written);
  return plausible(Date.parse(zoned ? written : `${written.replace(/(\d)T(\d)/, '$1 $2')} UTC`));
}
