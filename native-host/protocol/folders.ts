/** When two spellings mean the same folder, and what a folder is for. Every job goes by these rules. */

/** Neither case nor the way that an accent is written tells two names apart. */
export const foldName = (name: string): string => name.normalize().toLowerCase();

/**
 * The ledger, the user and the server each spell a folder in their own way. Servers differ in their separator and in a
 * leading INBOX, and the signs that a server or a disk cannot take become "_". Other signs count, so "C++" is not "C#".
 */
export function isSameFolder(a: string, b: string): boolean {
  const plain = (path: string): string =>
    foldName(path)
      .replace(/\s+/g, ' ')
      .replace(/ ?[./\\:*?"<>|%^_\p{Cc}][ ./\\:*?"<>|%^_\p{Cc}]*/gu, '/')
      .replace(/^[/ ]?(inbox(\/|$))?|[/ ]$/g, '');
  return a === b || plain(a) === plain(b);
}

/** `all` is a view that shows messages of other folders, as Gmail's All Mail does. */
export type Role = '' | 'sent' | 'drafts' | 'junk' | 'trash' | 'all';

/** RFC 6154 gives the attribute. The names are for servers that use none. */
const ROLES: [Role, attribute: RegExp, names?: RegExp][] = [
  [
    'trash',
    /\\Trash\b/i,
    /^(trash|bin|deleted (items|messages)|papierkorb|gelöschte (elemente|objekte)|corbeille|papelera|cestino|lixeira|prullenbak|kosz|корзина)$/i,
  ],
  ['junk', /\\(Junk|Spam)\b/i, /^(junk([ -]e-?mail)?|spam(verdacht)?|bulk( mail)?|(courrier )?indésirables?|спам)$/i],
  ['sent', /\\Sent\b/i, /^(sent( items| messages| mail)?|gesendete?( elemente| objekte)?|envoyés|enviados|inviata)$/i],
  ['drafts', /\\Drafts\b/i, /^(drafts|entwürfe|brouillons|borradores|bozze|concepten|черновики)$/i],
  ['all', /\\(All|Flagged|Important)\b/i],
];

export interface NamedFolder {
  /** From the top down. */
  names: readonly string[];
  attributes?: string;
}

function ownRole({ names, attributes = '' }: NamedFolder): Role {
  // Deeper down, such a name is just a name.
  const top = names.length === 2 && /^(INBOX|\[.*\])$/i.test(names[0] ?? '') ? names.slice(1) : names;
  const found =
    ROLES.find(([, attribute]) => attribute.test(attributes)) ??
    ROLES.find(([, , known]) => top.length === 1 && known?.test(top[0] ?? ''));
  return found?.[0] ?? '';
}

/** Mail programs delete a folder by moving it below the trash, so what is there shares its role. */
export function roleFinder(folders: readonly NamedFolder[]): (folder: NamedFolder) => Role {
  const attributes = new Map(folders.map((folder) => [folder.names.join('\n'), folder.attributes]));
  return (folder) => {
    const above = folder.names.slice(1).map((_, depth) => folder.names.slice(0, depth + 1));
    const inherited = above.map((names) => ownRole({ names, attributes: attributes.get(names.join('\n')) }));
    return inherited.find((role) => role === 'trash' || role === 'junk') ?? ownRole(folder);
  };
}

/** What mail can be filed as. The archive is an ordinary folder in all else. */
export type Use = Exclude<Role, '' | 'all'> | 'archive';

export type FoldersByRole = Partial<Record<Use, readonly string[]>>;

export function useOf(folder: NamedFolder): Use | undefined {
  if (/\\Archive\b/i.test(folder.attributes ?? '') || /^(INBOX\n)?archives?$/i.test(folder.names.join('\n')))
    return 'archive';
  const role = ownRole(folder);
  return role === '' || role === 'all' ? undefined : role;
}

/** The folder for each role that has one. What the server says of a folder comes before what a name suggests. */
export function foldersByRole(folders: readonly NamedFolder[]): FoldersByRole {
  const found: FoldersByRole = {};
  for (const byName of [false, true]) {
    for (const folder of folders) {
      const use = useOf(byName ? folder : { ...folder, names: [] });
      if (use) found[use] ??= folder.names;
    }
  }
  return found;
}
