import type { Downloaded } from '../../mail/imap/download.ts';
import type { MailmarksError } from '../../protocol/errors.ts';
import { foldersByRole, type Use } from '../../protocol/folders.ts';

export interface SourceFolder {
  /** What the source calls it. */
  path: string;
  /** From the top down, without the server's prefix. The inbox is `INBOX`. */
  names: readonly string[];
  use?: Use;
  isSubscribed: boolean;
  /** Why it is copied only if the user names it. */
  leftOutAs?: 'shows mail of other folders' | 'is shared by others' | "gives only Exchange's error notices";
}

export interface Listed {
  /** Tells the message from one run to the next. */
  ref: string;
  /** 0 in a Maildir. */
  uid: number;
  size?: number;
  /** In a Maildir, where a file can change under its name: its size and time. */
  version?: string;
  /** It was seen to hold nothing. A server's word that a size is 0 is not enough. */
  isEmpty?: boolean;
  /** As `flagText` gives them. */
  flags: string;
  /** The paths of the folders that it is in. Only Gmail has more than one. */
  folders: readonly string[];
}

/** The messages that are downloaded from one place. An error in place of one means that it could not be had. */
export interface Listing {
  messages: readonly Listed[];
  download(items: readonly Listed[]): AsyncIterable<[Listed, Downloaded | MailmarksError]>;
  /** Those headers that can be had. */
  headers(items: readonly Listed[]): Promise<Map<Listed, Buffer>>;
  /** Where a message is a file. */
  fileOf?(item: Listed): string;
}

/** A whole account, which is only ever read. */
export interface AccountSource {
  /** Read afresh, as is `list`. */
  folders(): Promise<SourceFolder[]>;
  /** What these folders hold. An error is about one that cannot be read. */
  list(folders: readonly SourceFolder[]): Promise<(Listing | MailmarksError)[]>;
  /** Those of these folders that hold nothing but the notices that Exchange gives for appointments, contacts and tasks. */
  withOnlyNotices?(folders: readonly SourceFolder[]): Promise<SourceFolder[]>;
  /** What the user should know of this source. It grows as mail is read. */
  notices(): string[];
  /** Why the source may hold more mail than its last listing showed. */
  hiddenMail(): string[];
  /** How much it lets be downloaded. */
  bytesPerDay(): number;
  close(): void;
}

/** What each of these folders is for, by its very `names`. */
export function usesOf(folders: Parameters<typeof foldersByRole>[0]): Map<readonly string[], Use> {
  return new Map(Object.entries(foldersByRole(folders)).map(([use, names]) => [names, use as Use]));
}

/** Works each answer out once, and has all who ask share it. A large account has few sets of flags or labels. */
export function shared<Answer>(work: (text: string) => Answer): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    if (!answers.has(text)) answers.set(text, work(text));
    return answers.get(text) as Answer;
  };
}
