import assert from 'node:assert/strict';
import fc from 'fast-check';
import { MARKER } from '../../../native-host/library/format/markers.ts';
import { netscapeHtml } from '../../support/machine.ts';
import { inUse, isBookmark, namesOf } from './invariants.ts';
import { mishap, step } from './step.ts';

const PAGES = [0, 1];
const urlOf = (page) => `https://example.org/page-${page}`;

async function entryOf(computer, page) {
  const { json } = await computer.request('library.entry', { url: urlOf(page) }, {});
  return json && { title: json.title, note: json.note };
}

async function homeOf(world) {
  const { home } = world.here.memory;
  if (!home.isSaved) await world.saveHome();
  return world.mailboxes[home.mailbox];
}

function noteWriter(world, page) {
  world.writers.set(page, new Set(world.writers.get(page)).add(world.here.memory));
}

const isOnlyWriter = (world, page, { memory }) =>
  world.writers.get(page)?.size === 1 && world.writers.get(page).has(memory) && !memory.wasRestored;

const hasHeld = ({ everHeld }, ...words) =>
  [...everHeld.values()].some((text) => words.every((word) => text.includes(word)));

async function sync(world, { titles, mishap }) {
  const home = await homeOf(world);
  const { memory } = world.here;
  const file = world.here.write('b.html', netscapeHtml(titles.map((title, page) => ({ title, url: urlOf(page) }))));
  const isUnchanged =
    memory.isInStep && memory.unsent.size === 0 && titles.every((title, page) => memory.titles.get(page) === title);
  for (const page of titles.keys()) noteWriter(world, page);
  const { code, json, before } = await world.run(['sync', file], { mishap });
  memory.isInStep = code === 0;
  if (isUnchanged)
    assert.equal(home.everHeld.size, before.everHeld[memory.home.mailbox].size, 'doubled: an unchanged file was sent');
  for (const [page, title] of titles.entries()) {
    memory.titles.set(page, code === 0 ? title : undefined);
    if (code !== 0) continue;
    const entry = await entryOf(world.here, page);
    assert(hasHeld(home, urlOf(page), `Title: ${title}`), `untrue: page ${page} never arrived as "${title}"`);
    if (isOnlyWriter(world, page, world.here)) assert.equal(entry?.title, title, `lost: the title of page ${page}`);
    const mayBeAway = !entry?.note || memory.unsent.has(page) || json.notices.length > 0;
    assert(mayBeAway || hasHeld(home, entry.note), `lost: ${entry?.note} did not follow to the new mailbox`);
  }
}

async function save(world, { page, offline }) {
  const home = await homeOf(world);
  const note = `note-${world.nextNumber()}-saved`;
  noteWriter(world, page);
  world.here.memory.unsent.set(page, note);
  const request = { type: 'library.save', params: { url: urlOf(page), note } };
  const { code } = await world.run(request, { mishap: { offline } });
  assert.equal((await entryOf(world.here, page))?.note, note, `lost: ${note} is not in the library`);
  if (code === 0) assert(hasHeld(home, note), `untrue: ${note} never arrived`);
}

async function tag(world, { page, offline, isUndone }) {
  if (!(await homeOf(world).then(() => entryOf(world.here, page)))) return;
  const name = `tag-${world.nextNumber()}-given`;
  noteWriter(world, page);
  // Until its next sync, this computer may be ahead of the mailbox.
  world.here.memory.isInStep = false;
  const tags = async () => (await world.here.request('library.entry', { url: urlOf(page) }, {})).json.tags;
  const params = { entries: { urls: [urlOf(page)] }, addTags: [name] };
  const { code, json } = await world.run({ type: 'entries.edit', params }, { mishap: { offline } });
  assert((await tags()).includes(name), `lost: ${name} is not in the library`);
  if (code === 0) assert(hasHeld(await homeOf(world), name), `untrue: ${name} never arrived`);
  if (!isUndone) return;
  await world.run({ type: 'entries.undo', params: { change: json.change } }, { mishap: { offline } });
  assert(!(await tags()).includes(name), `untrue: ${name} was not undone`);
}

async function pull(world, { mishap }) {
  const home = await homeOf(world);
  if (!namesOf(home.copies()).some(isBookmark)) return;
  const { code } = await world.run(['pull'], { mishap, mayFail: !home.copies().some(isFiledIn(home)) });
  const filed = inUse(home.copies()).filter(isFiledIn(home));
  for (const page of code === 0 ? PAGES : []) {
    const messages = filed.filter(({ text }) => text.includes(urlOf(page)));
    // A change alone makes no entry.
    if (!messages.some(({ text }) => text.includes(MARKER))) continue;
    const entry = await entryOf(world.here, page);
    assert(entry, `lost: page ${page} is in the mailbox, and not in the library`);
    if (messages.some(({ text }) => text.includes('-saved'))) assert(entry.note, `lost: the note of page ${page}`);

    // Where one computer made every change, and all its messages are at hand, there is one right answer.
    const writer = world.computers.find((computer) => isOnlyWriter(world, page, computer));
    const all = world.mailboxes
      .flatMap(({ everHeld }) => [...everHeld])
      .filter(([, text]) => text.includes(urlOf(page)));
    const isWhole = all.every(([name]) => namesOf(messages).includes(name));
    if (writer?.memory.isInStep && !writer.memory.unsent.has(page) && isWhole)
      assert.deepEqual(entry, await entryOf(writer, page), `lost: an edit of page ${page}`);
  }
}

const isFiledIn = (home) => (copy) => copy.folder === home.libraryFolder;

async function changeHome(world, { mailbox }) {
  const { memory } = world.here;
  if (memory.home.mailbox === mailbox) return;
  memory.home.mailbox = mailbox;
  memory.isInStep = false;
  // The whole library goes along, and that is on purpose.
  for (const name of memory.delivered[mailbox].keys()) if (isBookmark(name)) memory.delivered[mailbox].delete(name);
  await world.saveHome();
}

const titles = fc.array(fc.constantFrom('One', 'Two'), { minLength: 1, maxLength: PAGES.length });

export const BOOKMARK_STEPS = {
  sync: step(['bookmarks'], 12, { titles, mishap }, sync),
  save: step(['bookmarks'], 7, { page: fc.constantFrom(...PAGES), offline: fc.constantFrom(false, false, true) }, save),
  tag: step(['bookmarks'], 3, { page: fc.constantFrom(...PAGES), offline: fc.boolean(), isUndone: fc.boolean() }, tag),
  pull: step(['bookmarks'], 5, { mishap }, pull),
  changeHome: step(['bookmarks'], 3, { mailbox: fc.nat(1) }, changeHome),
};
