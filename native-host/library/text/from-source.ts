import { urlKey } from '../../protocol/bookmark.ts';
import { textOfEntry } from '../../store/library/texts.ts';
import { type Fresh, textMessage, withText } from '../articles/attaching.ts';
import { isEntry, type Records, textIn } from '../model/entries.ts';
import { urlOf } from '../model/records.ts';
import type { Plan } from '../sync-plan.ts';

/**
 * Adds a source's texts, by URL, to a plan. A text goes in a message that is going anyway, or else in one of its own.
 * An import replaces no text. `told` is what the destination knows of each URL.
 */
export function withSourceTexts(
  plan: Plan,
  texts: ReadonlyMap<string, string>,
  told: ReadonlyMap<string, Records>,
): Plan {
  if (texts.size === 0) return plan;
  const fresh: Fresh[] = [...plan.fresh];
  const going = new Map(fresh.map((entry, at) => [urlOf(entry), { entry, at }]));
  const alone = new Set<string>();
  for (const [url, given] of texts) {
    const records = told.get(url) ?? [];
    if (textIn(records)) continue;
    const text = textOfEntry(url) ?? given;
    const own = going.get(url);
    if (own) fresh[own.at] = withText(own.entry, text);
    else if (isEntry(records)) {
      fresh.push(textMessage(records, text));
      alone.add(url);
    }
  }
  return { ...plan, fresh, alreadyDelivered: plan.alreadyDelivered.filter(({ url }) => !alone.delete(urlKey(url))) };
}
