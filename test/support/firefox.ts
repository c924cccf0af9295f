import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import puppeteer from 'puppeteer-core';
import { FIREFOX_ID } from '../../native-host/protocol/identity.ts';
import { PROGRAMS } from '../../scripts/programs.js';
import { onCleanup } from './cleanup.ts';
import { until } from './machine.ts';

const UUID = '0f3c2b71-52a4-4f0b-9a53-6d1c7b0e8ed4';

/** A real Firefox with the built extension, cut off from every host but loopback. */
export async function launchFirefox(machine, { install = true, built = 'dist/firefox' } = {}) {
  if (install) await machine.ok('install');
  const profile = join(machine.home, '.mozilla/firefox/test.default');
  mkdirSync(profile, { recursive: true });
  machine.write('.mozilla/firefox/profiles.ini', '[Profile0]\nName=default\nIsRelative=1\nPath=test.default\n');
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: PROGRAMS.firefox.find(),
    userDataDir: profile,
    env: machine.env,
    timeout: 90_000,
    args: ['--remote-allow-system-access'],
    extraPrefsFirefox: {
      'extensions.webextensions.uuids': JSON.stringify({ [FIREFOX_ID]: UUID }),
      'extensions.openPopupWithoutUserGesture.enabled': true,
      'extensions.webextOptionalPermissionPrompts': false,
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'network.captive-portal-service.enabled': false,
      'network.connectivity-service.enabled': false,
      'toolkit.telemetry.enabled': false,
      'app.update.enabled': false,
      'services.settings.server': 'data:,#remote-settings-dummy/v1',
      'browser.places.importBookmarksHTML': true,
      'browser.bookmarks.file': machine.write('no-bookmarks.html', '<!DOCTYPE NETSCAPE-Bookmark-file-1><DL></DL>'),
    },
  });
  onCleanup(() => browser.close());
  await browser.installExtension(resolve(built));

  async function open(name, hash = '') {
    const page = await browser.newPage();
    const url = `moz-extension://${UUID}/extension/${name}/index.html${hash}`;
    // `page.goto` waits for an event that extension pages do not send.
    await browser.connection.send('browsingContext.navigate', { context: page.mainFrame()._id, url, wait: 'complete' });
    const text = () => page.evaluate(() => document.body.textContent);
    const act = (script, ...args) =>
      until(() => page.evaluate(script, ...args), `${args[0]} on the ${name} page`, 45_000);
    return {
      page,
      text,
      click: (label) =>
        act((label) => {
          const button = [...document.querySelectorAll('button:enabled, a')].find((each) =>
            each.textContent.startsWith(label),
          );
          button?.click();
          return Boolean(button);
        }, label),
      fill: (label, value) =>
        act(
          (label, value) => {
            const field = [...document.querySelectorAll('label')].find((each) => each.textContent === label)?.control;
            if (field) field.value = value;
            for (const type of ['input', 'change']) field?.dispatchEvent(new Event(type, { bubbles: true }));
            return Boolean(field);
          },
          label,
          value,
        ),
    };
  }

  // The tab that the extension opens on install would otherwise take the focus, and so close a popup, later on.
  const tabs = async () => (await browser.connection.send('browsingContext.getTree', {})).result.contexts;
  await until(async () => (await tabs()).some(({ url }) => url.includes('/options/')), 'the options page');
  const options = await open('options');
  const evaluate = (script, ...args) => options.page.evaluate(script, ...args);
  return {
    browser,
    options,
    open,
    evaluate,
    /** Runs a script with Firefox's own privileges, for what it hides from extensions. */
    async asBrowser(expression) {
      const [{ context }] = (await browser.connection.send('browsingContext.getTree', { 'moz:scope': 'chrome' })).result
        .contexts;
      const { result } = await browser.connection.send('script.evaluate', {
        expression,
        target: { context },
        awaitPromise: true,
      });
      if (result.type !== 'success') throw new Error(result.exceptionDetails.text);
    },
    addBookmark: (link) => evaluate((link) => globalThis.browser.bookmarks.create(link), link),
    popupText: () =>
      evaluate(() => globalThis.browser.extension.getViews({ type: 'popup' })[0]?.document.body?.textContent ?? ''),
    async pressButton() {
      await options.page.bringToFront();
      await evaluate(() => globalThis.browser.action.openPopup());
    },
  };
}
