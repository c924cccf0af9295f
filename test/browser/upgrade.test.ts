import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { createMachine } from '../support/machine.ts';
import { installedPackage } from '../support/package.ts';
import { startSmtp } from '../support/smtp.ts';

test('a page that is saved while the package is being replaced is mailed by the new host', async () => {
  const [machine, installed, smtp] = [createMachine(), installedPackage(), await startSmtp()];
  machine.program.main = installed.main;
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  const chromium = await launchChromium(machine);
  const page = await chromium.open('save', '?url=https://example.org/&title=Soup');
  await page.getByLabel('Note').fill('For cold days');
  installed.remove();
  await page.getByRole('button', { name: 'Save' }).click();
  await page.getByRole('button', { name: 'Saving' }).waitFor();
  // Long enough for the browser to find no host at least once.
  await sleep(1500);
  installed.install();
  await smtp.waitFor(1);
  expect(await smtp.mails()).toMatchObject([{ text: expect.stringContaining('For cold days') }]);
});
