import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { launchFirefox } from '../support/firefox.ts';
import { createMachine } from '../support/machine.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { startSmtp } from '../support/smtp.ts';

const odd = { title: 'Cafe\u0301  ☕', url: 'https://EXAMPLE.org/é x' };

async function arrange() {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  return { machine, smtp };
}

test("Chromium's own profile reads while it is open, and the mirror follows the history", async () => {
  const { machine, smtp } = await arrange();
  const chromium = await launchChromium(machine);
  await chromium.addBookmark(odd);
  await smtp.waitFor(1);
  await expect
    .poll(() => machine.attempt('sync', 'chromium'))
    .toMatchObject({ code: 0, delivered: 0, alreadyDelivered: 1 });
  expect(await machine.ok('read', 'chromium')).toMatchObject([{ title: odd.title, folder: ['Other'] }]);
  await machine.ok('history', 'forget', '--all');
  await chromium.pressButton();
  await smtp.waitFor(2);
});

test("Firefox's own profile reads while it is open, and adds nothing but its tags", async () => {
  const { machine, smtp } = await arrange();
  const firefox = await launchFirefox(machine);
  await firefox.addBookmark({ ...odd, parentId: 'menu________' });
  await firefox.addBookmark({ title: 'Tagged', url: 'https://example.org/tagged' });
  await smtp.waitFor(2);
  await firefox.asBrowser(`PlacesUtils.tagging.tagURI(Services.io.newURI('https://example.org/tagged'), ['to read'])`);
  await expect
    .poll(() => machine.ok('read', 'firefox'))
    .toMatchObject([
      { folder: ['Menu'], tags: [] },
      { folder: ['Other'], tags: ['to read'] },
    ]);
  expect(await machine.ok('sync', 'firefox')).toMatchObject({ delivered: 1, alreadyDelivered: 1 });
  expect((await smtp.mails())[2].text).toContain('Tags: to read');
});

test('the options page previews and sends a found browser and a dropped file', async () => {
  const { machine, smtp } = await arrange();
  machine.write('.config/vivaldi/Default/Bookmarks', readFileSync('test/fixtures/bookmarks/chromium.json'));
  const { options } = await launchChromium(machine);
  const drop = async (name, text) => {
    const dataTransfer = await options.evaluateHandle(
      ([name, text]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], name));
        return transfer;
      },
      [name, text],
    );
    await options.getByText('Drop a bookmark file').dispatchEvent('drop', { dataTransfer });
  };
  await showSection(options, 'import');
  await drop('letter.txt', 'Dear reader');
  await options.getByText('letter.txt: It is not a bookmark file').waitFor();
  await inspectPage(options, 'import');

  await drop('export.html', readFileSync('test/fixtures/bookmarks/export.html', 'utf8') + ' '.repeat(1_000_000));
  await options.getByText('Skipped entries').click();
  await inspectPage(options, 'import-preview');
  expect(smtp.received).toEqual([]);
  await options.getByRole('button', { name: 'Send 3 bookmarks' }).click();
  await options.getByRole('button', { name: 'Back' }).and(options.locator(':only-child')).click();
  await options.getByRole('button', { name: 'Preview Vivaldi' }).click();
  await options.getByRole('button', { name: 'Send 2 bookmarks' }).click();
  await options.getByText('Sent 2 bookmarks').waitFor();
  expect(smtp.received).toHaveLength(5);
});
