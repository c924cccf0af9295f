import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import PostalMime from 'postal-mime';
import { createMaildir, listMaildir, writeToMaildir } from '../native-host/mail/maildir.ts';
import { launchChromium, writeChromiumBookmarks } from '../test/support/chromium.ts';
import { createMachine, netscapeHtml } from '../test/support/machine.ts';
import { startSmtp } from '../test/support/smtp.ts';
import { PROGRAMS } from './programs.js';

const SAMPLES = [
  { title: 'Project Gutenberg', url: 'https://www.gutenberg.org/' },
  { title: 'OpenStreetMap', url: 'https://www.openstreetmap.org/' },
  { title: 'RFC 5322: Internet Message Format', url: 'https://www.rfc-editor.org/rfc/rfc5322' },
  { title: 'Crème brûlée – Wikipédia', url: 'https://fr.wikipedia.org/wiki/Cr%C3%A8me_br%C3%BBl%C3%A9e' },
  { title: 'Astronomy Picture of the Day', url: 'https://apod.nasa.gov/apod/' },
];

const machine = createMachine();
const maildir = join(machine.home, 'Maildir');
mkdirSync(maildir);
createMaildir(maildir);

let received = 0;
const smtp = await startSmtp({
  deliver: (bytes) =>
    writeToMaildir(maildir, [{ id: String(++received).padStart(4, '0'), bytes, date: new Date(), flags: [] }]),
});
await machine.ok('config', 'set', 'bookmarks.to', smtp.url);

const hasDisplay =
  !process.env.CI && (process.platform !== 'linux' || Boolean(process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY));
// On Windows a browser finds the host through the user's real registry, which a demo must leave alone.
const browser =
  PROGRAMS.chromium.find() && process.platform !== 'win32' ? await syncFromBrowser() : await syncFromFile();
await showArrivals();

if (browser && hasDisplay) {
  console.log('\nBookmark something in the browser window, and it follows by itself. Close the window to finish.');
  smtp.onArrival(async (bytes) => console.log(`  ${(await PostalMime.parse(bytes)).subject}`));
  await browser.closed;
}
await browser?.close();
await smtp.close();

async function syncFromBrowser(): ReturnType<typeof launchChromium> {
  console.log('Opening a throw-away Chromium profile with the extension and five bookmarks…');
  writeChromiumBookmarks(machine, SAMPLES);
  const chromium = await launchChromium(machine, { headless: !hasDisplay });
  await chromium.pressButton();
  await smtp.waitFor(SAMPLES.length);
  return chromium;
}

async function syncFromFile(): Promise<undefined> {
  console.log('There is no Chromium to try the extension in, so this syncs a bookmark file.');
  const file = join(machine.home, 'bookmarks.html');
  writeFileSync(file, netscapeHtml(SAMPLES));
  await machine.ok('sync', file);
}

async function showArrivals(): Promise<void> {
  const mails = await Promise.all(listMaildir(maildir).map(({ path }) => PostalMime.parse(readFileSync(path))));
  console.log(`\n${mails.length} messages arrived over SMTP, in ${maildir}:`);
  for (const { subject } of mails) console.log(`  ${subject}`);
  console.log(`\nThe first one reads:\n${mails[0]?.text?.replace(/^/gm, '  │ ')}`);
  console.log('\nTo use Mailmarks with your own mailbox:\n  npm install -g .\n  mailmarks setup');
}
