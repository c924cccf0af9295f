const YES = /^(1|true|yes|y|x)$/i;
const NO = /^(0|false|no|n|)$/i;

/** How services say that a link waits to be read, by the plain name of the field: the words for yes, and for no. */
const STATES = new Map<string, [yes: RegExp, no: RegExp]>([
  // Ours, Diigo's, Pinboard's and linkding's.
  ...['read_later', 'readlater', 'toread', 'unread'].map((name): [string, [RegExp, RegExp]] => [name, [YES, NO]]),
  // Pocket
  ['status', [/^unread$/i, /^archived?$/i]],
  // Readwise Reader
  ['location', [/^(new|later|shortlist)$/i, /^archive$/i]],
  // Matter
  ['in_queue', [YES, NO]],
]);

/** Nothing if this field says neither. */
export function readLaterIn(name: string, value: unknown): boolean | undefined {
  const words = STATES.get(name);
  if (!words) return undefined;
  const text = String(value ?? '').trim();
  return words[0].test(text) || (words[1].test(text) ? false : undefined);
}
