import { existsSync, readdirSync } from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { isMaildir } from '../mail/maildir.ts';
import { absolutePath } from '../platform/system.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { MigrationRequest } from '../protocol/migration.ts';

const refusal = (message: string, advice: string): MailmarksError => new MailmarksError('usage', message, { advice });

/** The path of a Maildir, or nothing for an account. A server that the user has not saved is neither. */
function pathIn(end: string): string | undefined {
  if (!/^[a-z\d]+:/i.test(end)) return undefined;
  const path = /^maildir:(.*)$/is.exec(end)?.[1];
  if (path === undefined) throw refusal('A page can name only accounts and Maildirs.', 'Add the account first.');
  // The folder that a browser starts the host in means nothing to the user.
  if (isAbsolute(path) || /^~([/\\]|$)/.test(path)) return absolutePath(path);
  throw refusal(`"${path}" does not say where the folder is.`, 'Give its whole path, such as ~/Mail backup.');
}

/** A page may have any Maildir read, as for an upload, but written only where that disturbs nothing. */
export function assertPageMayName({ from, to }: MigrationRequest): void {
  const [, path] = [pathIn(from), pathIn(to)];
  if (path === undefined || isMaildir(path)) return;
  if (!existsSync(dirname(path)))
    throw refusal(`There is no folder ${dirname(path)}.`, 'Check the path, and that its disk is plugged in.');
  if (existsSync(path) && readdirSync(path).length > 0)
    throw refusal(`${path} holds other files, and is no Maildir.`, 'Name a new folder within it.');
}
