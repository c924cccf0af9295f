import { isDeepStrictEqual } from 'node:util';
import { connector } from '../../accounts/access.ts';
import { loginName } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { saveSecret, secretPlace } from '../../accounts/secrets.ts';
import { deleteUnusedSecrets } from '../../accounts/unused-secrets.ts';
import { findJunkRoute } from '../../collecting/junk.ts';
import { routeFor, sourceMailbox } from '../../collecting/route.ts';
import { openSource } from '../../collecting/sources/open-source.ts';
import { withStart } from '../../collecting/sources/today.ts';
import { openDestination } from '../../delivery/target.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { SecretPlace } from '../../protocol/results.ts';
import type { SourceSettings } from '../../protocol/settings.ts';
import type { Access } from '../../run/run.ts';
import { loadSettings, updateSettings } from '../../store/core/settings.ts';
import { failureNotices, sourceRuns } from '../../store/mail/source-runs.ts';
import type { NamedSource } from './collect.ts';

export interface NewSource {
  name?: string;
  source: SourceSettings;
}

/** What a source is saved as when the user gives no name. */
export function defaultName(from: string): string {
  const { account, server } = sourceMailbox(from);
  return account?.address ?? (server.user.includes('@') ? server.user : loginName(server));
}

/** Tests both ends of a source, and saves it with the passwords that worked: unattended runs have nobody to ask. */
export async function addSource(
  { name: given, source: asked }: NewSource,
  access: Access,
): Promise<{ name: string; secretIn?: SecretPlace }> {
  const { folders, target } = routeFor(asked);
  const from = sourceMailbox(asked.from);
  const name = given ?? defaultName(asked.from);
  const twin = savedSources().find(
    ([other, saved]) => other !== name && saved.from === asked.from && `${saved.folders}` === `${asked.folders}`,
  );
  if (twin)
    throw new MailmarksError('usage', `That mailbox is collected already, as "${twin[0]}".`, {
      advice: 'Use that name to change it.',
    });

  const passwords = new Map<string, string>();
  const noting = { ...access, onPassword: (login: string, password: string) => void passwords.set(login, password) };
  for (const folder of folders) {
    const connection = await openSource(folder, connector(folder, 'source', noting));
    await connection.finish([]).finally(connection.abort);
  }
  (await openDestination(target.mailbox, noting)).close();
  if (asked.junk) await findJunkRoute(asked, name, noting);
  // Only the word `all` takes a start away, since the older mail then falls under the rule for deleting.
  const earlier = savedSources().find(([each]) => each === name)?.[1];
  const source = await withStart({ ...asked, since: asked.since ?? earlier?.since }, earlier, noting);

  await updateSettings(({ sources }) => {
    sources[name] = { ...source, to: target.mailbox.name };
  });
  for (const [login, password] of passwords) await saveSecret(login, password);
  await deleteUnusedSecrets();
  return { name, secretIn: secretPlace(loginName(from.server)) };
}

export function savedSources(): NamedSource[] {
  return Object.entries(loadSettings().sources);
}

export function findSource(name: string): NamedSource {
  const found = savedSources().find(([each]) => each === name);
  if (found) return found;
  throw new MailmarksError('usage', `There is no source named "${name}".`, { advice: 'See `mailmarks source list`.' });
}

/** Mail that was downloaded stays until it is delivered; `retry` does that. */
export async function removeSource(name: string): Promise<void> {
  findSource(name);
  await updateSettings(({ sources }) => delete sources[name]);
  sourceRuns.delete(name);
  failureNotices.delete(name);
  await deleteUnusedSecrets();
}

/** A run's flags last until the saved settings change. From then on those decide, also for a mailbox named by its URL. */
function presentSource(
  name: string,
  { source, saved }: { source: SourceSettings; saved?: SourceSettings },
): NamedSource {
  const isSame = ([each, { from, folders }]: NamedSource): boolean =>
    each === name || (from === source.from && `${folders}` === `${source.folders}`);
  const present = savedSources().find(([each]) => each === name) ?? savedSources().find(isSame);
  if (present && !isDeepStrictEqual(present[1], saved)) return present;
  return [name, { ...source, from: underPresentName(source.from), to: underPresentName(source.to) }];
}

/** The sources, saved or not, that wait for the user's word to delete. */
export function unconfirmedSources(only?: string, alsoWithheld = false): NamedSource[] {
  const waiting = sourceRuns
    .entries()
    .filter(([name, run]) => (run.unconfirmed > 0 || (alsoWithheld && run.withheld)) && (only ?? name) === name);
  return [...new Map(waiting.map(([name, run]) => presentSource(name, run)))];
}
