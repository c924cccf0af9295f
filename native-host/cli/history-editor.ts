import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { decodeText } from '../importing/text.ts';
import type { Link } from '../jobs/bookmarks/history.ts';
import { statePath } from '../platform/files.ts';
import { shellQuote } from '../platform/launcher.ts';
import { cleanBookmark, skipReason } from '../protocol/bookmark.ts';
import { MailmarksError } from '../protocol/errors.ts';

const INSTRUCTIONS = `# One bookmark a line: its URL, a tab, and its title.
# Remove a line and that bookmark is sent again. Add one and it counts as sent.
`;

const lineOf = ({ url, title }: Link): string => `${url}\t${title.replace(/\s+/g, ' ')}`;

/** Shows the history in the user's editor, and returns it as they left it. */
export async function editInEditor(links: readonly Link[]): Promise<Link[]> {
  const file = statePath(`history-${process.pid}.txt`);
  writeFileSync(file, `${INSTRUCTIONS}${links.map(lineOf).join('\n')}\n`, { mode: 0o600 });
  const isWindows = process.platform === 'win32';
  const editor = process.env.VISUAL || process.env.EDITOR || (isWindows ? 'notepad' : 'vi');
  const { status } = spawnSync(`${editor} ${isWindows ? `"${file}"` : shellQuote(file)}`, {
    shell: true,
    stdio: ['inherit', process.stdout.isTTY ? 1 : 2, 2],
  });
  const text = await decodeText(readFileSync(file), { notice() {} });
  const unchanged = (why: string) =>
    new MailmarksError('bad-source', why, { advice: `The history is unchanged. Your text is in ${file}` });
  if (status !== 0) throw unchanged(`The editor "${editor}" did not finish.`);
  if (text.trim() === '')
    throw unchanged('The file came back empty. To forget everything, use `mailmarks history forget --all`.');

  // An editor may trim a line or turn its tab into spaces, which is no change.
  const spaced = (line: string): string => line.trim().replace(/\s+/g, ' ');
  const original = new Map(links.map((link) => [spaced(lineOf(link)), link]));
  const edited = text.split(/\r\n?|\n/).flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    const [url, ...words] = line.trim().split(line.trim().includes('\t') ? '\t' : ' ');
    const bookmark = cleanBookmark({ url, title: words.join(' ') });
    if (skipReason(bookmark)) throw unchanged(`Line ${index + 1} does not start with a URL.`);
    return original.get(spaced(line)) ?? bookmark;
  });
  rmSync(file);
  return edited;
}
