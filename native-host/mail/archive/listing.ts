/** What an archive holds. It is plain data, since a listing can take minutes to make and is kept. */

export interface Entry {
  /** Its path, level by level. It is never used on a disk. */
  names: string[];
  is: 'file' | 'folder' | 'link' | 'device';
  /** Unpacked. Of an entry that is cut, as much as is there. */
  size: number;
  modified: Date;
  /** Where the archive's format finds it. */
  at: number;
  /** The archive ends inside it. */
  isCut?: boolean;
}

export interface Listing<Each extends Entry = Entry> {
  entries: Each[];
  /** Why the entries may not be all. It follows the archive's name in a sentence. */
  fault?: string;
}
