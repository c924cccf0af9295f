import { isKeyword } from '../message.ts';
import { folderArgument, type ImapClient, type Response } from './client.ts';

export type KeywordTest = (keyword: string) => boolean;

/**
 * Which keywords a folder keeps (RFC 3501 §7.1). Some servers refuse a message over any other.
 * One at a time on a connection, because the answer carries no tag.
 */
export async function keywordsKeptIn(client: ImapClient, path: string): Promise<KeywordTest> {
  const name = folderArgument(path);
  // A folder that is open for reading only keeps none, so it takes a SELECT to find out.
  const [selected] = await Promise.all([client.command(['SELECT ', name]), client.command(['EXAMINE ', name])]);
  return keywordTestOf(selected);
}

/** From the answer to a SELECT. */
export function keywordTestOf({ ok, data }: Response): KeywordTest {
  // News of the folder that was open before can come first.
  const listIn = (pattern: RegExp): string | undefined => pattern.exec(data.toReversed().join('\n'))?.[1];
  // §6.3.1: without PERMANENTFLAGS, all of the folder's flags are permanent.
  const list = listIn(/^\* OK \[PERMANENTFLAGS \((.*?)\)/im) ?? listIn(/^\* FLAGS \((.*?)\)/im) ?? '';
  const kept = new Set(ok ? list.toLowerCase().split(' ') : []);
  return (keyword) => isKeyword(keyword) && (kept.has('\\*') || kept.has(keyword.toLowerCase()));
}
