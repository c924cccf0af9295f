import { connector } from '../../accounts/access.ts';
import type { SourceSettings } from '../../protocol/settings.ts';
import type { Access } from '../../run/run.ts';
import { junkFolderAt } from '../junk.ts';
import { routeFor, sourceMailbox } from '../route.ts';
import { openSource } from './open-source.ts';

/**
 * The source with a moment, or nothing, in place of `today` or `all`. Starting today notes what its folders hold now.
 * One that has started `earlier` keeps that start, or what has come since would be passed over.
 */
export async function withStart(
  { since: asked, ...source }: SourceSettings,
  earlier: SourceSettings | undefined,
  access: Access,
  { dryRun = false } = {},
): Promise<SourceSettings> {
  if (!asked || asked === 'all') return source;
  if (asked !== 'today') return { ...source, since: asked };
  if (Date.parse(earlier?.since ?? '')) return { ...source, since: earlier?.since };
  // Servers count in whole seconds.
  const since = new Date(Math.floor(Date.now() / 1000) * 1000).toISOString();
  const account = sourceMailbox(source.from);
  const junk = source.junk && !dryRun ? await junkFolderAt(account, access) : undefined;
  const folders = [...routeFor(source).folders, ...(junk ? [{ ...account, folder: junk }] : [])];
  for (const folder of dryRun ? [] : folders) {
    const opened = await openSource(folder, connector(folder, 'source', access), { since, isNow: true });
    await opened.finish([]).finally(opened.abort);
  }
  return { ...source, since };
}
