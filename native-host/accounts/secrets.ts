import * as z from 'zod';
import { readIfPresent, statePath, writeDurably } from '../platform/files.ts';
import { stateFolderId } from '../platform/system.ts';
import { wasUpgraded } from '../platform/upgrade.ts';
import { MailmarksError, messageOf, upgradedMeanwhile } from '../protocol/errors.ts';
import type { SecretPlace } from '../protocol/results.ts';
import { withLock } from '../store/core/locks.ts';
import { loadSettings } from '../store/core/settings.ts';

const FILE = 'secrets.json';

/** A locked keychain shows a prompt, which nobody answers in an unattended run. */
const KEYCHAIN_PATIENCE = 20_000;

/** Lists every secret: `null` for one that is in the keychain, and otherwise the secret itself. */
const indexSchema = z.record(z.string(), z.string().nullable());
type Index = z.infer<typeof indexSchema>;

function loadIndex(): Index {
  try {
    return indexSchema.parse(JSON.parse(readIfPresent(statePath(FILE)) ?? '{}'));
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof z.ZodError)) throw error;
    // The parser's own words would quote the file.
    throw new MailmarksError('no-password', `The saved passwords in ${statePath(FILE)} are damaged.`, {
      advice: 'Delete that file, then enter them again with `mailmarks account add`.',
    });
  }
}

function updateIndex(change: (index: Index) => void): Promise<void> {
  return withLock('secrets', () => {
    const index = loadIndex();
    change(index);
    writeDurably(statePath(FILE), JSON.stringify(index));
  });
}

type Entry = import('@napi-rs/keyring').AsyncEntry;

async function inKeychain<T>(key: string, work: (entry: Entry) => Promise<T>): Promise<T> {
  const { AsyncEntry } = await import('@napi-rs/keyring');
  // Left to itself on Linux, the library falls back to a store that a restart empties.
  const entry = new AsyncEntry(`Mailmarks ${stateFolderId()}`, key, { linux: { store: 'secret-service' } });
  const noAnswer = new Promise<never>((_, reject) => {
    setTimeout(() => reject(new Error('the prompt to unlock it went unanswered')), KEYCHAIN_PATIENCE).unref();
  });
  return Promise.race([work(entry), noAnswer]);
}

function locked(cause: unknown): MailmarksError {
  return new MailmarksError('keychain-locked', `The system keychain is locked or out of reach (${messageOf(cause)}).`, {
    cause,
  });
}

export function secretPlace(key: string): SecretPlace | undefined {
  const entry = loadIndex()[key];
  return entry === undefined ? undefined : entry === null ? 'keychain' : 'file';
}

export function secretKeys(): string[] {
  return Object.keys(loadIndex());
}

export async function readSecret(key: string): Promise<string | undefined> {
  const entry = loadIndex()[key];
  if (entry !== null) return entry;
  try {
    const bytes = await inKeychain(key, (item) => item.getSecret());
    return bytes ? Buffer.from(bytes).toString() : undefined;
  } catch (error) {
    throw locked(error);
  }
}

export async function saveSecret(key: string, secret: string): Promise<SecretPlace> {
  const wasInKeychain = secretPlace(key) === 'keychain';
  let place: SecretPlace = 'file';
  try {
    if (loadSettings().secrets.keychain) {
      // As bytes: Windows holds 2,560 of them, and would spend two on each character of a token.
      await inKeychain(key, (item) => item.setSecret(Buffer.from(secret)));
      place = 'keychain';
    } else if (wasInKeychain) {
      await inKeychain(key, (item) => item.deletePassword());
    }
  } catch (error) {
    // In the middle of an upgrade the keychain's package is missing, though the keychain is not.
    if (wasUpgraded()) throw upgradedMeanwhile();
    // A keychain that is there but shut is no reason to put a secret in a file.
    if (loadSettings().secrets.keychain && (wasInKeychain || /lock|prompt|dismiss/i.test(messageOf(error))))
      throw locked(error);
  }
  await updateIndex((index) => {
    index[key] = place === 'file' ? secret : null;
  });
  return place;
}

export async function deleteSecret(key: string): Promise<void> {
  if (secretPlace(key) === 'keychain') {
    await inKeychain(key, (item) => item.deletePassword()).catch((error) => Promise.reject(locked(error)));
  }
  await updateIndex((index) => delete index[key]);
}
