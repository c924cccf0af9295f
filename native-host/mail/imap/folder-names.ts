/** RFC 3501 §5.1.3: folder names travel in a modified UTF-7. */

export function encodeFolderName(name: string): string {
  return name.replace(/&|[^\x20-\x7e]+/g, (run) => {
    if (run === '&') return '&-';
    const base64 = Buffer.from(run, 'utf16le').swap16().toString('base64');
    return `&${base64.replaceAll('=', '').replaceAll('/', ',')}-`;
  });
}

export function decodeFolderName(name: string): string {
  return name.replace(/&([A-Za-z\d+,]*)-/g, (whole, base64: string) => {
    const bytes = Buffer.from(base64.replaceAll(',', '/'), 'base64');
    return bytes.length % 2 ? whole : bytes.swap16().toString('utf16le') || '&';
  });
}

/** How a server names the user's own folders (RFC 2342). */
export interface Layout {
  prefix: string;
  separator: string;
}

/**
 * `named` is what the user typed, and stays so. `below` comes from an archive, where a name can hold anything.
 * With `isExact`, it loses only what could lead to another folder.
 */
export function folderPath(
  { prefix, separator }: Layout,
  named: readonly string[],
  below: readonly string[] = [],
  isExact = false,
): string {
  const safe = below.map((name) => {
    const level = name.replaceAll(separator || '/', '_').replace(/[/\p{Cc}]|^[~#]|^\.+$/gu, '_');
    return (isExact ? level : level.replace(/[%*]/g, '_').trim().slice(0, 100)).toWellFormed() || '_';
  });
  const [first = 'INBOX', ...rest] = [...named, ...safe];
  const path = [first.replace(/^inbox$/i, 'INBOX'), ...rest].join(separator || '_');
  return path === 'INBOX' || path.startsWith(prefix) ? path : prefix + path;
}
