import { mkdirSync } from 'node:fs';
import axe from 'axe-core';
import { expect } from 'vitest';

/** Checks a page with axe, light and dark. With SCREENSHOTS set to a folder, it also saves how each looks. */
export async function inspectPage(page, name) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    expect(violations.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    if (!process.env.SCREENSHOTS) continue;
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.locator('body').screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${colorScheme}.png` });
  }
}

/** The same, and then in a narrow window, where nothing may lie beyond the edge. */
export async function inspectWideAndNarrow(page, name) {
  await inspectPage(page, name);
  const wide = page.viewportSize();
  await page.setViewportSize({ width: 380, height: wide.height });
  expect(await page.evaluate(overflow), `${name}, narrow`).toBe(0);
  if (process.env.SCREENSHOTS) await inspectPage(page, `${name}-narrow`);
  await page.setViewportSize(wide);
}

const overflow = () => document.documentElement.scrollWidth - document.documentElement.clientWidth;

/** Checks a page that `launchFirefox` opened. With SCREENSHOTS, it does so light and dark, and at each width. */
export async function inspectInFirefox(firefox, { page }, name, widths = [1000, 380]) {
  const folder = process.env.SCREENSHOTS;
  await page.evaluate(axe.source);
  for (const scheme of folder ? ['dark', 'light'] : ['light']) {
    await firefox.asBrowser(`Services.prefs.setIntPref('ui.systemUsesDarkTheme', ${Number(scheme === 'dark')})`);
    await expect.poll(() => page.evaluate(`matchMedia('(prefers-color-scheme: ${scheme})').matches`)).toBe(true);
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    expect(violations.map(({ id, nodes }) => `${name}, ${scheme}: ${id} at ${nodes[0].html}`)).toEqual([]);
    for (const width of folder ? widths : []) {
      await page.setViewport({ width, height: 720 });
      await page.screenshot({ path: `${folder}/firefox-${name}-${width}-${scheme}.png`, fullPage: true });
    }
  }
}

/** Goes to a section of the options by its address, as links and the popup do. */
export const showSection = (page, id) => page.evaluate(`location.hash = '${id}'`);
