import { basename } from 'node:path';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { saveSecret, secretPlace } from '../../accounts/secrets.ts';
import { deleteUnusedSecrets } from '../../accounts/unused-secrets.ts';
import { createMaildir, isMaildir } from '../../mail/maildir.ts';
import { resolveEnds } from '../../migrating/ends.ts';
import { fromProblem, MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import { type BackupSettings, describeIssue, name as nameSchema } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings, updateSettings } from '../../store/core/settings.ts';
import { backupRuns } from '../../store/mail/migrated.ts';
import { previewMigration } from './migrate.ts';

export interface NewBackup {
  name?: string;
  backup: BackupSettings;
}

export const savedBackups = (): Map<string, BackupSettings> => new Map(Object.entries(loadSettings().backups));

export function findBackup(name: string): BackupSettings {
  const found = savedBackups().get(name);
  if (found) return found;
  throw new MailmarksError('usage', `There is no backup named "${name}".`, { advice: 'See `mailmarks backup list`.' });
}

/** A backup's Maildir is made when it is saved, and never again: a fresh one could lie in an empty mount point. */
export function assertPluggedIn(to: Mailbox): void {
  if (to.protocol !== 'maildir' || isMaildir(to.path)) return;
  throw new MailmarksError('offline', `The backup at ${to.path} is not there.`, {
    advice:
      'Nothing was copied. Plug in its disk. If you moved it, save the backup with its new place; to start afresh, remove the backup and add it again.',
  });
}

function freeName(from: Mailbox, taken: ReadonlyMap<string, unknown>): string {
  const wish = from.protocol === 'maildir' ? basename(from.path) : (from.account?.address ?? from.server.user);
  const base = nameSchema.safeParse(wish).data ?? 'backup';
  let name = base;
  for (let number = 2; taken.has(name); number++) name = `${base}-${number}`;
  return name;
}

/** Plans a migration, and saves it with the passwords that worked: unattended runs have nobody to ask. */
export async function addBackup({ name: given, backup }: NewBackup, run: Run): Promise<Replies['backup.add']> {
  const [from, to] = resolveEnds(backup);
  const saved = savedBackups();
  const [twin, earlier] = [...saved].find(([, each]) => each.from === from.name && each.to === to.name) ?? [];
  const name = given ?? twin ?? freeName(from, saved);
  const { error } = nameSchema.safeParse(name);
  if (error) throw new MailmarksError('usage', `The name of a backup ${describeIssue(error)}.`);
  if (twin !== undefined && twin !== name)
    throw new MailmarksError('usage', `That backup is saved already, as "${twin}".`, {
      advice: 'Use that name to change it.',
    });
  if ([...saved.values()].some((each) => each.to === to.name)) assertPluggedIn(to);

  const caFile = backup.caFile ?? earlier?.caFile;
  const passwords = new Map<string, string>();
  const onPassword = (login: string, password: string): void => void passwords.set(login, password);
  const { plan, stopped } = await previewMigration(backup, { ...run, caFile, onPassword });
  // One folder that cannot be read is no reason to back up none.
  if (stopped && !plan) throw fromProblem(stopped);
  if (to.protocol === 'maildir') createMaildir(to.path);

  await updateSettings(({ backups }) => {
    backups[name] = { ...backup, from: from.name, to: to.name, caFile };
  });
  // One that was failing has just been seen to work, and is due at once.
  if (!earlier || backupRuns.get(name)?.failing) backupRuns.delete(name);
  for (const [login, password] of passwords) await saveSecret(login, password);
  await deleteUnusedSecrets();
  const [secretIn] = [...passwords.keys()].map(secretPlace);
  return { name, secretIn };
}

export async function removeBackup(name: string): Promise<void> {
  findBackup(name);
  await updateSettings(({ backups }) => delete backups[name]);
  backupRuns.delete(name);
  await deleteUnusedSecrets();
}
