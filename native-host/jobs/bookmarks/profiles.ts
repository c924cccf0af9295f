import type { Reading } from '../../importing/reading.ts';
import { describeProfile, readPath } from '../../importing/sources.ts';
import { findProfiles } from '../../platform/profiles.ts';
import { thisSystem } from '../../platform/system.ts';
import { MailmarksError } from '../../protocol/errors.ts';

export async function listProfiles(): Promise<{ label: string; path: string }[]> {
  return (await findProfiles(thisSystem())).map((profile) => ({ label: describeProfile(profile), path: profile.path }));
}

/** Reads one of the listed profiles, and no other path. */
export async function readProfile(path: string): Promise<Reading> {
  if ((await listProfiles()).some((profile) => profile.path === path)) return readPath(path);
  throw new MailmarksError('not-found', 'That browser profile is no longer there.');
}
