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
  return text.length > 64 ? null : writtenDate(text);
}

const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
const DAY = new RegExp(
  String.raw`^(?:[a-z]{3,9},? )?(\d{4}[-/]\d\d?[-/](\d\d?)|(\d\d?)[ /-]${MONTH}[ /-]\d{4}|${MONTH} (\d\d?),? \d{4})`,
  'i',
);
/** A colon can come first, as in a web server's log: 10/Oct/2000:13:55:36 +0300. */
const TIME =
  /^(?:(?:[T:]|,? )(\d\d?:\d\d(?::\d\d)?(?: [ap]m)?)(?:\.\d+)?)? ?(?:Z|GMT|UTC)?(?:([+-]\d\d):?(\d\d)?|([ECMP][SD]T))?(?: \(.*\))?$/i;

/** `Date.parse` finds a date in almost anything, so it is given only what has the form of one. */
function writtenDate(text: string): string | null {
  const [whole, date = '', ...days] = DAY.exec(text) ?? [];
  const clock = whole && TIME.exec(text.slice(whole.length));
  const day = date.replace(/[/-]/g, /^\d{4}/.test(date) ? '/' : ' ');
  if (!clock || new Date(`${day} UTC`).getUTCDate() !== Number(days.find(Boolean))) return null;
  const [, time = '0:00', hours = '+00', minutes = '00', zone = hours + minutes] = clock;
  return plausible(Date.parse(`${day} ${time} ${zone}`));
}

const SPREADSHEET_EPOCH = Date.UTC(1899, 11, 30);

/** A spreadsheet counts days, and saves that number when a cell has lost its format. */
export function spreadsheetDate(text: string): string | null {
  if (!/^\d{5}([.,]\d+)?$/.test(text)) return null;
  return plausible(SPREADSHEET_EPOCH + Math.round(Number(text.replace(',', '.')) * 86_400) * 1000);
}
