import type { Reading } from '../../importing/reading.ts';
import { describeProfile, readProfile } from '../../importing/sources.ts';
import { findProfiles } from '../../platform/profiles.ts';
import { thisSystem } from '../../platform/system.ts';
import { MailmarksError } from '../../protocol/errors.ts';

export async function listProfiles(): Promise<{ label: string; path: string }[]> {
  return (await findProfiles(thisSystem())).map((profile) => ({ label: describeProfile(profile), path: profile.path }));
}

/** Reads one of the listed profiles, and no other path. */
export async function readListedProfile(path: string): Promise<Reading> {
  const profile = (await findProfiles(thisSystem())).find((each) => each.path === path);
  if (profile) return readProfile(profile);
  throw new MailmarksError('not-found', 'That browser profile is no longer there.');
}
