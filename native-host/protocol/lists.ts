import { ROOTS } from './bookmark.ts';

/** Lists written on one line, as in a bookmark message: a backslash escapes the separator and itself. */

export function formatFolder(folder: readonly string[]): string {
  return folder.map((name) => name.replace(/[\\/]/g, '\\$&')).join(' / ');
}

export function formatTags(tags: readonly string[]): string {
  return tags.map((tag) => tag.replace(/[\\,]/g, '\\$&')).join(', ');
}

export function parseFolder(text: string): string[] {
  return split(text, '/').map((name) => name.trim());
}

/** A mail folder's name can begin or end with a space. Only those on both sides of a slash are not part of it. */
export function parseMailFolder(text: string): string[] {
  return split(text.replaceAll(' / ', '/'), '/').filter((name) => name.trim());
}

export function parseTags(text: string): string[] {
  return split(text, ',')
    .map((tag) => tag.trim())
    .filter(Boolean);
}

function split(text: string, separator: string): string[] {
  const items: string[] = [];
  let item = '';
  for (let index = 0; index < text.length; index++) {
    const next = text[index + 1];
    if (text[index] === '\\' && (next === separator || next === '\\')) {
      item += text[++index];
    } else if (text[index] === separator) {
      items.push(item);
      item = '';
    } else {
      item += text[index];
    }
  }
  return [...items, item];
}

/** Each rule names a folder, or a run of folders such as `Work / Private`, at any depth. */
export function folderMatcher(rules: readonly string[]): (folder: readonly string[]) => boolean {
  const paths = rules.map((rule) => parseFolder(rule.toLowerCase()).filter(Boolean)).filter((path) => path.length > 0);
  const isRoot = (name = ''): boolean => Object.hasOwn(ROOTS, name.toLowerCase());
  // HTML exports name only some of the roots, so there a rule holds without its own.
  const rootless = paths.map((path) => (path.length > 1 && isRoot(path[0]) ? path.slice(1) : path));
  return (folder) =>
    (isRoot(folder[0]) ? paths : rootless).some((path) =>
      folder.some((_, start) => path.every((name, at) => folder[start + at]?.toLowerCase() === name)),
    );
}
