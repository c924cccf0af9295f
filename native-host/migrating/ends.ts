import { existsSync, readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { connector } from '../accounts/access.ts';
import { assertNotGmail, type Mailbox, resolveMailbox } from '../accounts/mailbox.ts';
import { waysTo } from '../accounts/ways.ts';
import { type Delivery, openDelivery } from '../delivery/deliver.ts';
import { identify } from '../delivery/presence/contents.ts';
import { destinationOf, ledgerFolder, MIGRATION, type Target } from '../delivery/target.ts';
import { keyDigest } from '../protocol/bookmark.ts';
import { fromProblem, MailmarksError } from '../protocol/errors.ts';
import type { MigrationRequest } from '../protocol/migration.ts';
import type { Run } from '../run/run.ts';
import { loadSettings } from '../store/core/settings.ts';
import { ledgerOf } from '../store/mail/ledger.ts';
import { type Migrated, migratedBy } from '../store/mail/migrated.ts';
import type { AccountSource } from './sources/source.ts';

/** The two ends of a migration, and what is remembered of it. */
export interface Ends {
  /** What the ledger calls this migration. */
  name: string;
  /** With names that hold from any working folder, and with a folder that the source names among `folders`. */
  request: MigrationRequest;
  source: AccountSource;
  delivery: Delivery;
  migrated: Migrated;
  /** The ids that may go again although they were delivered `before` that moment. */
  resend: { before: number; only: Set<string> };
  /** The messages for which the source gave something else, by `keyOfItem`. */
  notGiven: Map<string, MailmarksError>;
}

function resolveEnd(text: string): Mailbox {
  const mailbox = resolveMailbox(text, loadSettings(), ['imap']);
  assertNotGmail(mailbox, 'be an end of a migration');
  if (mailbox.protocol === 'imap' || mailbox.protocol === 'maildir') return mailbox;
  throw new MailmarksError('usage', `${mailbox.protocol.toUpperCase()} has no folders, so it cannot be migrated.`, {
    advice: 'Each end must be IMAP or a Maildir. For POP3 or SMTP, use `mailmarks collect`.',
  });
}

const wayTo = (mailbox: Mailbox): string => waysTo(mailbox).direct ?? '';

export function resolveEnds(request: MigrationRequest): [from: Mailbox, to: Mailbox] {
  const [from, to] = [resolveEnd(request.from), resolveEnd(request.to)];
  if ((wayTo(to) + sep).startsWith(wayTo(from) + sep))
    throw new MailmarksError('usage', 'The destination is the source, or lies within it.', {
      advice: 'Nothing was copied. Name another account, or a Maildir somewhere else.',
    });
  return [from, to];
}

/** Checked before either end is connected to. A Maildir has its folders at its top, and would scatter them among other files. */
function assertUsable(end: Mailbox, isDestination: boolean): void {
  if (end.protocol !== 'maildir' || !existsSync(end.path)) return;
  if (!statSync(end.path).isDirectory())
    throw new MailmarksError('usage', `${end.path} is a file, and a Maildir is a folder.`, {
      advice: `Nothing was copied. ${isDestination ? 'Name a new folder.' : 'For an mbox or an archive, use `mailmarks upload`.'}`,
    });
  const names = isDestination
    ? readdirSync(end.path).filter((name) => !name.startsWith('.') && name !== 'lost+found')
    : [];
  if (names.length > 0 && !names.some((name) => /^(cur|new|tmp|mailmarks-folders\.json)$/.test(name)))
    throw new MailmarksError('usage', `${end.path} holds other files, and is no Maildir.`, {
      advice: 'Nothing was copied. Name a new folder within it.',
    });
}

async function openSource(mailbox: Mailbox, run: Run): Promise<AccountSource> {
  if (mailbox.protocol === 'maildir') {
    const digestsOf = (id: string) =>
      ledgerOf(destinationOf(mailbox))
        .digestsOf([id])
        .map(([, digest]) => digest);
    const files = (await import('./sources/maildir-files.ts')).maildirFiles(digestsOf);
    return (await import('./sources/maildir.ts')).maildirSource(mailbox.path, files);
  }
  return (await import('./sources/imap.ts')).imapSource(connector(mailbox, 'source', run));
}

/** Neither end is connected to yet, unless it takes a look to tell which destination this is. */
export async function openEnds(given: MigrationRequest, run: Run): Promise<Ends> {
  const [from, to] = resolveEnds(given);
  assertUsable(from, false);
  assertUsable(to, true);
  const resend = { before: 0, only: new Set<string>() };
  const target: Target = { mailbox: to, kind: 'mail', resend };
  await identify(to, run);
  const name = MIGRATION + keyDigest(JSON.stringify([wayTo(from), destinationOf(to), ledgerFolder(target, [])]));
  const delivery = await openDelivery({ ...target, upload: name }, run);
  if (delivery.unidentified) throw fromProblem(delivery.unidentified);
  const { exclude, map } = given;
  const folders = [...new Set([...(given.folders ?? []), ...(from.folder.length > 0 ? [from.folder.join('/')] : [])])];
  const request = { from: from.name, to: to.name, folders, exclude, map };
  return {
    name,
    request,
    source: await openSource(from, run),
    delivery,
    migrated: migratedBy(name),
    resend,
    notGiven: new Map(),
  };
}
