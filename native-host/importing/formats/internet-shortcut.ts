import { parseIni } from '../../platform/ini.ts';
import type { Origin, Reading } from '../reading.ts';
import { decodeAs } from '../text.ts';

/** A `.url` or `.website` file. */
export async function read(text: string, reading: Reading, { title, folder }: Origin): Promise<void> {
  const sections = parseIni(text);
  // For a URL that is not ASCII, Internet Explorer writes question marks everywhere but in `.W`, which is UTF-7.
  const wide = sections.get('internetshortcut.w')?.get('url');
  const narrow = sections.get('internetshortcut')?.get('url') ?? sections.get('internetshortcut.a')?.get('url');
  reading.add({ title, folder, url: wide ? await decodeAs(Buffer.from(wide, 'latin1'), 'utf-7') : narrow });
}
