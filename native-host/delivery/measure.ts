import { statSync } from 'node:fs';
import { readFromDisk } from '../mail/archive/mail-file.ts';
import type { Reading } from '../mail/archive/source.ts';
import { type TreeFile, walkMail } from '../mail/archive/tree.ts';
import { MailmarksError, toProblem } from '../protocol/errors.ts';

const noMailAt = (path: string | Buffer, error?: unknown): MailmarksError =>
  new MailmarksError(
    'bad-source',
    `${path} holds no mail that Mailmarks can read.${error ? ` ${toProblem(error).message}` : ''}`,
  );

/** Why a file gives no mail, if it gives none. An empty mbox is mail. */
async function obstacleIn(file: TreeFile, reading: Reading): Promise<{ error?: unknown; isOwn?: boolean } | undefined> {
  let [own, inner]: unknown[] = [];
  for await (const item of readFromDisk(file, reading)) {
    if (item.is === 'mail' || item.is === 'opened' || (item.is === 'empty' && item.path === file.path))
      return undefined;
    if (item.is !== 'unreadable') continue;
    if (item.path === file.path) own ??= item.error;
    else inner ??= item.error;
  }
  return { error: own ?? inner, isOwn: own !== undefined };
}

async function measureOne(path: string, reading: Reading): Promise<{ bytes: number; refusal?: unknown }> {
  const isFile = statSync(path).isFile();
  let [bytes, hasMail] = [0, false];
  let error: unknown;
  for (const found of walkMail(path)) {
    if (found.is === 'unreadable') error ??= found.error;
    if (found.is !== 'file') continue;
    bytes += found.size;
    if (hasMail || (found.size === 0 && !isFile)) continue;
    const obstacle = await obstacleIn(found, reading);
    if (isFile && obstacle?.isOwn) return { bytes, refusal: obstacle.error };
    hasMail = !obstacle;
    error ??= obstacle?.error;
  }
  return { bytes, refusal: hasMail ? undefined : noMailAt(path, error) };
}

/** The size of all that is at these paths. A path with no mail is refused, before anything is sent. */
export async function measure(paths: readonly string[], reading: Reading): Promise<number> {
  let total = 0;
  const refusals: unknown[] = [];
  for (const path of paths) {
    const { bytes, refusal } = await measureOne(path, reading);
    total += bytes;
    if (!refusal) continue;
    // Nobody knows which parts of a Takeout hold the mail, so an archive may have none if another path has some.
    if (!reading.listings.has(path)) throw refusal;
    refusals.push(refusal);
  }
  if (refusals.length > 0 && refusals.length === paths.length) throw refusals[0];
  return total;
}
