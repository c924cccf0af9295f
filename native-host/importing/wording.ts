import { grouped, shorten } from '../protocol/wording.ts';

const SHOWN = 30;

/** Names from a file, made fit for one line of a notice. */
export function abridged(names: readonly string[]): string {
  const shown = names.slice(0, SHOWN).map((name) => shorten(name.replace(/\p{Cc}/gu, ' '), 60));
  return shown.join(', ') + (names.length > SHOWN ? ` and ${grouped(names.length - SHOWN)} more` : '');
}
