import { store } from '../core/store.ts';

/** What the last look showed of the bookmark messages at a destination. */
export interface LibraryFolderState {
  /** How far into its history they had been delivered. */
  seen: number;
  /** Both are 0 unless all of those have gone. */
  missing: number;
  discarded: number;
}

export function libraryFolderOf(destination: string): LibraryFolderState | undefined {
  return store().get('SELECT seen, missing, discarded FROM library_folders WHERE destination = ?', destination);
}

export function noteLibraryFolder(destination: string, { seen, missing, discarded }: LibraryFolderState): void {
  const before = libraryFolderOf(destination);
  if (before?.seen !== seen || before.missing !== missing || before.discarded !== discarded)
    store().run('REPLACE INTO library_folders VALUES (?, ?, ?, ?)', destination, seen, missing, discarded);
}
