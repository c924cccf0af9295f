/** Some servers show only the newest messages of a folder, and do not say so. */

const YAHOO_SHOWS = 10_000;

/** The choices in Gmail's setting that limits the size of folders over IMAP. */
const GMAIL_LIMITS = [1000, 2000, 5000, 10_000];

/** RFC 9738: one command handles only so many messages, and passes over the rest. */
export const messageLimitIn = (capabilities: Iterable<string>): number =>
  Number(/\bMESSAGELIMIT=(\d+)/.exec([...capabilities].join(' '))?.[1]) || Infinity;

/** What to tell the user of a folder that may be shown only in part. Neither client can ask for the rest (RFC 9586). */
export function hiddenMail(host: string, capabilities: ReadonlySet<string>, path: string, messages: number): string[] {
  const warning = `The server may show only the newest messages of "${path}", and hide older ones.`;
  if (capabilities.has('X-GM-EXT-1') && GMAIL_LIMITS.includes(messages))
    return [
      `${warning} Check that Gmail's settings, under "Forwarding and POP/IMAP", do not limit the size of folders.`,
    ];
  const limit = messageLimitIn(capabilities);
  const isLimited = /(^|\.)(yahoo|aol)\.com$/.test(host) || (capabilities.has('UIDONLY') && limit < Infinity);
  if (!isLimited || host.startsWith('export.') || messages < Math.min(limit, YAHOO_SHOWS)) return [];
  return [`${warning} At Yahoo, export.imap.mail.yahoo.com shows more, for reading only.`];
}
