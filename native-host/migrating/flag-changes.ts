import { keywordLost } from '../mail/message.ts';
import { counted } from '../protocol/wording.ts';
import type { Comparison } from './compare.ts';
import type { Ends } from './ends.ts';

/** Changes each copy where it lies now. What fails stays to be done by the next run. */
export async function passOnFlags(
  { delivery, migrated }: Ends,
  all: Comparison['flagChanges'],
): Promise<{ changed: number; notices: string[] }> {
  const upkeep = all.length > 0 ? await (await delivery.connect()).upkeep?.() : undefined;
  const notices: string[] = [];
  let changed = 0;
  for (const [path, { uidValidity }] of new Map(all.map(({ copy }) => [copy.path, copy]))) {
    const changes = all.filter(({ copy }) => copy.path === path).map((change) => ({ ...change, ref: change.copy.ref }));
    const { failed = changes, lostKeywords = [] } = (await upkeep?.changeFlags({ path, uidValidity }, changes)) ?? {};
    const left = new Set(failed);
    const done = changes.filter((change) => !left.has(change));
    migrated.transaction(() => {
      for (const { record } of done) migrated.noteFlags(record);
    });
    changed += done.length;
    notices.push(...lostKeywords.map((keyword) => keywordLost(keyword)));
  }
  if (changed < all.length)
    notices.push(
      `The flags of ${counted(all.length - changed, 'message')} could not be changed. The next run tries again.`,
    );
  return { changed, notices };
}
