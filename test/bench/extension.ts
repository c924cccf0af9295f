import assert from 'node:assert/strict';
import { launchChromium, writeChromiumBookmarks } from '../support/chromium.ts';
import { createMachine, until } from '../support/machine.ts';
import { realisticLinks } from './corpus.ts';
import { figure, race, target } from './measure.ts';

export async function extensionNothingNew() {
  for (const count of [5000, 50_000]) {
    const machine = createMachine();
    await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
    writeChromiumBookmarks(machine, realisticLinks(count));
    await machine.ok('sync', 'chromium');
    await machine.ok('pull');
    const chromium = await launchChromium(machine);
    const { options } = chromium;
    const [worker] = chromium.context.serviceWorkers();
    const secondsFor = (where, expression) =>
      where.evaluate(
        `(async () => { const start = performance.now(); await ${expression}; return (performance.now() - start) / 1000; })()`,
      );
    const press = () => secondsFor(options, "chrome.runtime.sendMessage('sync')");
    await press();
    const times = await race(
      `The extension's sync with nothing new among ${count}`,
      {
        'whole sync': press,
        "the browser's getTree": () => secondsFor(worker, 'chrome.bookmarks.getTree()'),
      },
      7,
    );
    const { phase, sent } = await options.evaluate(async () => (await chrome.storage.session.get('sync')).sync);
    assert.deepEqual([phase, sent], ['done', 0]);
    target('our time against getTree', times['whole sync'] / times["the browser's getTree"], { atMost: 1.5 });

    await worker.evaluate(() => {
      const { getTree } = chrome.bookmarks;
      globalThis.treeReads = 0;
      chrome.bookmarks.getTree = (...args) => ++globalThis.treeReads && getTree(...args);
    });
    await press();
    assert.equal(await worker.evaluate('globalThis.treeReads--'), 1);
    await chromium.addBookmark({ title: 'New', url: 'https://example.org/new' });
    await until(async () => (await machine.ok('status')).bookmarks.delivered > count, 'the new bookmark');
    figure('reads of the tree for one new bookmark', await worker.evaluate('globalThis.treeReads'));
    await chromium.close();
  }
}
