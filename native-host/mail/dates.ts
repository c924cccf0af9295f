import { DAY } from '../protocol/limits.ts';
import type { Header } from './header.ts';

const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';
const ZONES: Record<string, number> = {
  edt: -4,
  est: -5,
  cdt: -5,
  cst: -6,
  mdt: -6,
  mst: -7,
  pdt: -7,
  pst: -8,
  cet: 1,
  cest: 2,
  met: 1,
  jst: 9,
};
const TIME = String.raw`(?<hour>\d\d?)[:.](?<minute>\d\d?)(?:[:.](?<second>\d\d?)(?:\.\d+)?)?(?: ?(?<half>[ap]m)\b)?`;
const ZONE = String.raw`(?:(?:GMT|UTC)?[+-]\d\d:?\d\d|[a-z]{1,4})`;

/** RFC 5322 §3.3 and §4.3; C's `ctime`, with the zone before or after the year; and ISO 8601. */
const FORMS = [
  String.raw`\b(?<day>\d\d?)[ -](?<month>[a-z]{3})[a-z]*[ -](?<year>\d{2,4}),?(?: ${TIME} ?(?<zone>${ZONE})?|$)`,
  String.raw`\b(?<month>[a-z]{3}) (?<day>\d\d?) ${TIME}(?: (?<zone>${ZONE}))? (?<year>\d{4})(?: (?<lateZone>${ZONE}))?`,
  String.raw`\b(?<month>[a-z]{3})[a-z]* (?<day>\d\d?), (?<year>\d{4})(?: ${TIME} ?(?<zone>${ZONE})?)?`,
  String.raw`\b(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)[T ]${TIME} ?(?<zone>${ZONE})?`,
].map((form) => new RegExp(form, 'i'));

function offsetMinutes(zone = ''): number {
  const [, sign, hours, minutes] = /([+-])(\d\d):?(\d\d)/.exec(zone) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) : (ZONES[zone.toLowerCase()] ?? 0) * 60;
}

/** Nothing for junk, which includes the zero of a broken clock. A date with no zone is taken as UTC. */
export function parseMailDate(text = ''): Date | undefined {
  const line = text.slice(0, 300).replace(/\s+/g, ' ');
  for (const form of FORMS) {
    const {
      year,
      month = '',
      day,
      hour = '0',
      minute = '0',
      second = '0',
      half,
      zone,
      lateZone,
    } = form.exec(line)?.groups ?? {};
    const monthIndex = Number(month) ? Number(month) - 1 : MONTHS.indexOf(month.toLowerCase()) / 3;
    if (!year || !Number.isInteger(monthIndex) || monthIndex > 11 || Number(day) > 31 || Number(hour) > 24) continue;
    const fullYear = Number(year) + (Number(year) < 50 ? 2000 : Number(year) < 1000 ? 1900 : 0);
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const minutes = Number(minute) - offsetMinutes(zone ?? lateZone);
    const time = Date.UTC(fullYear, monthIndex, Number(day), hours, minutes, Number(second));
    if (fullYear > 1970 && time < Date.now() + 366 * DAY) return new Date(time);
  }
  return undefined;
}

/** RFC 5322 §3.6.7: the date in a Received field follows its last semicolon. */
export const dateInReceived = (value = ''): Date | undefined => parseMailDate(value.slice(value.lastIndexOf(';') + 1));

/** When a message was written or, failing that, received. */
export function dateOf(header: Header): Date | undefined {
  return parseMailDate(header.get('date')) ?? header.all('received').map(dateInReceived).find(Boolean);
}
