import { join } from 'node:path';
import * as z from 'zod';
import { readIfPresent, writeDurably } from '../platform/files.ts';
import { namesOfDirectory } from './maildir.ts';

/** What a Maildir's directories cannot say of its folders: subscriptions, roles, and names that no disk takes. */

const NOTES = 'mailmarks-folders.json';
const SUBSCRIPTIONS = 'subscriptions';

/** Since 2.3, Dovecot starts that file so, and puts a tab between a folder's names. */
const VERSION_2 = 'V\t2\n\n';

const notesSchema = z.record(
  z.string(),
  z.object({
    names: z.array(z.string()).min(1),
    use: z.enum(['sent', 'drafts', 'junk', 'trash', 'archive']).optional(),
  }),
);

/** By the name of the directory. */
type Notes = z.output<typeof notesSchema>;

/** Without a sound file, the directories' own names do. */
export function folderNotes(root: string): Notes {
  try {
    return notesSchema.parse(JSON.parse(readIfPresent(join(root, NOTES)) ?? '{}'));
  } catch {
    return {};
  }
}

/** The names of the directories, with '' for the inbox. Nothing if neither Dovecot's list is there nor Courier's. */
export function subscribedIn(root: string): Set<string> | undefined {
  const text =
    readIfPresent(join(root, SUBSCRIPTIONS)) ??
    readIfPresent(join(root, 'courierimapsubscribed'))?.replace(/^INBOX\./gm, '');
  const lines = text?.replace(VERSION_2, '').split(/\r?\n/).filter(Boolean);
  return lines && new Set(lines.map((line) => (line === 'INBOX' ? '' : `.${line.replaceAll('\t', '.')}`)));
}

export function describeFolders(
  root: string,
  folders: readonly (Notes[string] & { name: string; isSubscribed?: boolean })[],
): void {
  const [notes, subscribed] = [folderNotes(root), subscribedIn(root) ?? new Set<string>()];
  for (const { name, names, use, isSubscribed } of folders) {
    if (name && (use || namesOfDirectory(name).join('\n') !== names.join('\n'))) notes[name] = { names, use };
    if (isSubscribed !== undefined) subscribed[isSubscribed ? 'add' : 'delete'](name);
  }
  if (Object.keys(notes).length > 0) writeDurably(join(root, NOTES), `${JSON.stringify(notes, null, 2)}\n`);
  const before = readIfPresent(join(root, SUBSCRIPTIONS));
  const [start, separator] = before && !before.startsWith(VERSION_2) ? ['', '.'] : [VERSION_2, '\t'];
  const text =
    start + [...subscribed].map((name) => `${name.slice(1).replaceAll('.', separator) || 'INBOX'}\n`).join('');
  if (text !== before) writeDurably(join(root, SUBSCRIPTIONS), text);
}
