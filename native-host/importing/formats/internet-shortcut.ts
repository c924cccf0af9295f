import { parseIni } from '../../platform/ini.ts';
import type { Origin, Reading } from '../reading.ts';
import { decodeAs } from '../text.ts';

/** A `.url` or `.website` file. */
export function isInternetShortcut(text: string): boolean {
  return /^\s*[[;]/.test(text) && /^[ \t]*\[InternetShortcut(\.[AW])?\]/im.test(text);
}

export async function readInternetShortcut(text: string, reading: Reading, origin: Origin): Promise<void> {
  const sections = parseIni(text);
  // For a URL that is not ASCII, Internet Explorer writes question marks everywhere but in `.W`, which is UTF-7.
  const wide = sections.get('internetshortcut.w')?.get('url');
  const narrow = sections.get('internetshortcut')?.get('url') ?? sections.get('internetshortcut.a')?.get('url');
  reading.add({ ...origin, url: wide ? await decodeAs(Buffer.from(wide, 'latin1'), 'utf-7') : narrow });
}
