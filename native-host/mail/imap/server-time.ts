/** IMAP has no command for the time. But a server that offers WITHIN (RFC 5032) says whether a message is older than so many seconds. */

/** Clocks that differ by less than this count as agreeing, and the answer is no more exact. */
const TOLERANCE_SECONDS = 3600;

/**
 * The time by the server's clock, if that is behind ours. `isOlder` asks about one message, which the server dates
 * `stored`. It answers nothing if the server would not say. This takes one question while the clocks agree.
 */
export async function serverTime(
  stored: Date,
  isOlder: (seconds: number) => Promise<boolean | undefined>,
): Promise<number | undefined> {
  let [least, most] = [0, Math.floor((Date.now() - stored.getTime()) / 1000) - TOLERANCE_SECONDS];
  if (!(most > 0) || (await isOlder(most)) !== false) return undefined;
  while (most - least > TOLERANCE_SECONDS) {
    const middle = Math.floor((least + most) / 2);
    if (await isOlder(middle)) least = middle;
    else most = middle;
  }
  return stored.getTime() + least * 1000;
}
