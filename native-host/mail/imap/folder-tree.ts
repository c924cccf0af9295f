import { folderPath, type Layout } from './folder-names.ts';

export type FolderTree = ReturnType<typeof folderTree>;

/** Unicode has a full-width twin of each sign. Unlike `_`, it keeps two names apart. */
const widened = (sign: string): string => String.fromCharCode(sign.charCodeAt(0) + 0xfee0);

const withoutEmoji = (name: string): string =>
  name.replace(/[\u{10000}-\u{10ffff}]/gu, (character) => `U+${character.codePointAt(0)?.toString(16).toUpperCase()}`);

/** What to try after a refusal, from the least change to the most. Folders are found again by these, so only add. */
const RESPELLINGS: readonly ((name: string) => string)[] = [
  (name) => name,
  (name) => name.replace(/[!";<>\\`{|}^]/g, widened), // Cyrus
  withoutEmoji, // Courier
  (name) => withoutEmoji(name).replace(/[!-,./:-@[-^`{-~]/g, widened),
];

/** Proton lists this as a name that holds no mail, and takes new folders only below it. */
const CONTAINER = 'Folders';

/**
 * The folders that a server lists, and which of them a name means. A folder that had to be made under another name is
 * found by the same rules on any computer, so nothing about it is stored.
 */
export function folderTree(layout: Layout, listed: readonly { path: string; holdsMail: boolean }[]) {
  const { separator } = layout;
  const namesIn = (path: string): string[] => (separator ? path.split(separator) : [path]);
  const folders = new Set<string>();
  /** The folders and their parents, which a server need not list. */
  const branches = new Set<string>();
  const byComposed = new Map<string, string>();
  const found = new Map<string, string>();
  const hasContainer = separator && listed.some(({ path, holdsMail }) => path === CONTAINER && !holdsMail);

  function add(path: string, holdsMail = true): void {
    if (holdsMail) folders.add(path);
    for (const names = namesIn(path); names.length > 0; names.pop()) {
      const branch = names.join(separator);
      branches.add(branch);
      byComposed.set(branch.normalize(), branch);
    }
    found.clear();
  }
  for (const { path, holdsMail } of listed) add(path, holdsMail);

  /** What exists keeps its spelling. A new name is composed, since macOS writes "ü" as two characters. */
  function spell(names: readonly string[], respell: (name: string, depth: number) => string): string {
    return names.reduce((parent, name, depth) => {
      const start = depth > 0 ? parent + separator : '';
      const existing = (path: string) => (branches.has(path) ? path : byComposed.get(path.normalize()));
      const fresh = start + respell(name.normalize(), depth);
      return existing(start + name) ?? existing(fresh) ?? fresh;
    }, '');
  }

  /** The best first. Only the last `changeable` names may lose their signs. */
  function spellings(path: string, changeable = Infinity): string[] {
    const places = [
      namesIn(path),
      ...(hasContainer && namesIn(path)[0] !== CONTAINER ? [[CONTAINER, ...namesIn(path)]] : []),
    ];
    const all = RESPELLINGS.flatMap((respell) =>
      places.map((names) => spell(names, (name, depth) => (names.length - depth <= changeable ? respell(name) : name))),
    );
    return [...new Set(all)];
  }

  function pathOf(named: readonly string[], below?: readonly string[]): string {
    const wanted = folderPath(layout, named, below);
    // A folder that the user has made can have signs that we would not give to a new one.
    const exact = below && folderPath(layout, named, below, true);
    if (exact && folders.has(exact)) return exact;
    if (wanted === 'INBOX' || folders.has(wanted)) return wanted;
    if (!found.has(wanted)) {
      const all = spellings(wanted);
      found.set(wanted, all.find((path) => folders.has(path)) ?? all[0] ?? wanted);
    }
    return found.get(wanted) ?? wanted;
  }

  return {
    add,
    /** Where that folder is, or would be if the server takes its name. */
    pathOf,
    /** What to call that folder, as the user would type it. */
    namesOf: (named: readonly string[]): string[] =>
      namesIn(pathOf(named))[0] === CONTAINER && named[0] !== CONTAINER ? [CONTAINER, ...named] : [...named],
    /** The paths to try in turn, until the server takes one. What the user typed keeps its signs. */
    choicesFor(named: readonly string[], below: readonly string[] = []): string[] {
      const path = pathOf(named, below);
      return path === 'INBOX' || folders.has(path) ? [path] : spellings(folderPath(layout, named, below), below.length);
    },
  };
}
