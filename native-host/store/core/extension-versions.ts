import { readIfPresent, statePath, writeDurably } from '../../platform/files.ts';

export const FAMILIES = ['chromium', 'firefox'] as const;
type Family = (typeof FAMILIES)[number];

/** The version of the extension that last said hello. It is in a file, so that the handshake needs no store. */
export function extensionVersion(family: Family): string | undefined {
  return readIfPresent(statePath(`${family}-extension-version`));
}

export function noteExtensionVersion(family: Family, version: string): void {
  try {
    if (extensionVersion(family) !== version) writeDurably(statePath(`${family}-extension-version`), version);
  } catch {
    // Only `doctor` misses it. The next request runs into the same trouble, and reports it.
  }
}
