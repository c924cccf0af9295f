import { holdKey } from '../accounts/access.ts';
import type { Mailbox } from '../accounts/mailbox.ts';
import { isLoopback } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { DAY, MEGABYTE } from '../protocol/limits.ts';
import type { Settings } from '../protocol/settings.ts';
import { counted } from '../protocol/wording.ts';
import { totalOf } from '../run/totals.ts';
import { store } from '../store/core/store.ts';
import { recentSends, recordSend, rewindSends, type Send } from '../store/mail/sends.ts';

const MINUTE = 60_000;

/** Infinite where there is no limit. */
export interface Pace {
  server: string;
  perMinute: number;
  perDay: number;
  bytesPerDay: number;
}

/** A flag comes first, then the settings, then the provider. Message counts in the settings are for SMTP. */
export function paceOf(mailbox: Mailbox, settings: Settings, flags: Partial<Settings['limits']> = {}): Pace {
  const remote = mailbox.protocol === 'maildir' ? undefined : mailbox;
  const provider = remote?.provider;
  const smtp = remote?.protocol === 'smtp';
  const guarded = smtp && (provider !== undefined || !isLoopback(remote.server.host));
  const { limits } = settings;
  const perMinute = flags.perMinute ?? (smtp ? limits.perMinute : null) ?? (guarded ? (provider?.perMinute ?? 20) : 0);
  const perDay = flags.perDay ?? (smtp ? limits.perDay : null) ?? (guarded ? (provider?.perDay ?? 300) : 0);
  const megabytes =
    flags.megabytesPerDay ?? (remote && !smtp ? (limits.megabytesPerDay ?? provider?.imapMegabytesPerDay) : 0);
  return {
    server: remote ? holdKey(remote) : mailbox.name,
    perMinute: perMinute || Infinity,
    perDay: perDay || Infinity,
    bytesPerDay: (megabytes || Infinity) * MEGABYTE,
  };
}

/**
 * Reserves as many of these messages, given by size, as may go now. If that is none, says how long to wait, or throws
 * when it is the day's allowance that is used up. `alongside` runs in the same transaction.
 */
export function reserve(pace: Pace, sizes: readonly number[], alongside?: (count: number) => void): Reservation {
  const isLimited = Math.min(pace.perMinute, pace.perDay, pace.bytesPerDay) < Infinity;
  // Outside the transaction, which a full day would undo.
  if (isLimited) rewindSends(pace.server);
  return store().transaction(() => {
    const reservation = reserveWithin(pace, isLimited ? recentSends(pace.server) : [], sizes);
    alongside?.(reservation.count);
    return reservation;
  });
}

interface Reservation {
  count: number;
  waitMs: number;
}

function reserveWithin(pace: Pace, day: readonly Send[], sizes: readonly number[]): Reservation {
  const minute = day.filter(({ at }) => at > Date.now() - MINUTE);
  const leftToday = pace.perDay - totalOf(day, 'messages');
  const bytesLeft = pace.bytesPerDay - totalOf(day, 'bytes');
  // A message that is larger than the whole allowance gets a day to itself.
  const fits = (bytes: number, index: number): boolean => bytes <= bytesLeft || (index === 0 && day.length === 0);
  if (leftToday <= 0 || !fits(sizes[0] ?? 0, 0)) throw dayIsFull(pace, day, sizes[0] ?? 0);

  let count = 0;
  let bytes = 0;
  const allowed = Math.min(leftToday, pace.perMinute - totalOf(minute, 'messages'));
  for (const size of sizes) {
    if (count >= allowed || !fits(bytes + size, count)) break;
    count++;
    bytes += size;
  }
  if (count > 0) recordSend(pace.server, count, bytes);
  return { count, waitMs: count > 0 ? 0 : (minute[0]?.at ?? 0) + MINUTE - Date.now() };
}

function dayIsFull(pace: Pace, day: readonly Send[], nextBytes: number): MailmarksError {
  let messages = totalOf(day, 'messages');
  let bytes = totalOf(day, 'bytes') + nextBytes;
  const limit = messages >= pace.perDay ? counted(pace.perDay, 'message') : `${pace.bytesPerDay / MEGABYTE} MB`;
  let until = Date.now();
  for (const send of day) {
    if (messages < pace.perDay && bytes <= pace.bytesPerDay) break;
    messages -= send.messages;
    bytes -= send.bytes;
    until = send.at + DAY;
  }
  return new MailmarksError('limit-reached', `The daily limit of ${limit} is reached.`, {
    until: new Date(until).toISOString(),
  });
}

/** How long the limits make this many messages take. */
export function secondsFor(pace: Pace, messages: number): number {
  const used = pace.perDay === Infinity ? 0 : Math.min(pace.perDay, totalOf(recentSends(pace.server), 'messages'));
  const days = Math.max(0, Math.ceil((messages + used) / pace.perDay) - 1);
  const onLastDay = days > 0 ? messages + used - days * pace.perDay : messages;
  return (days * DAY + Math.max(0, Math.ceil(onLastDay / pace.perMinute) - 1) * MINUTE) / 1000 + onLastDay / 100;
}
