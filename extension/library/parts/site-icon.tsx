import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { findIcon, siteOf } from '../../shared/site-icons.ts';

/** Rows come and go as the list scrolls, and an icon that was found once must not blink. */
const found = new Map<string, string>();

/** The browser is asked once for a site, and again after the user has been elsewhere, where it may have met the icon. */
const lookups = new Map<string, Promise<string | undefined>>();
document.addEventListener('visibilitychange', () => lookups.clear());

const hueOf = (site: string): number => [...site].reduce((hue, letter) => (hue * 31 + letter.charCodeAt(0)) % 360, 0);

/** The site's icon if the browser has it, and else its initial on a colour of its own. */
export function SiteIcon({ url }: { url: string }): VNode {
  const site = siteOf(url);
  const [, setShown] = useState<string>();
  useEffect(() => {
    if (!site || found.has(site)) return;
    const lookup = lookups.get(site) ?? findIcon(url).catch(() => undefined);
    lookups.set(site, lookup);
    lookup.then((icon) => {
      if (icon) found.set(site, icon);
      setShown(icon);
    });
  }, [site]);

  const icon = found.get(site);
  if (icon) return <img class="site-icon" src={icon} alt="" />;
  // "en.wikipedia.org" goes by W.
  const name = site.replace(/^(?:[a-z]{1,2}|docs|blog|news|developer)\.(?=[^.]{4,}\.)/, '') || url;
  return (
    <span
      class="site-icon"
      data-initial={name.charAt(0).toUpperCase()}
      style={{ '--hue': hueOf(name) }}
      aria-hidden="true"
    />
  );
}
