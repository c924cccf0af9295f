import fc from 'fast-check';
import { mishap, step } from './step.ts';

const urlOf = (page) => `https://example.org/page-${page}`;
const lookUp = async (world, who, url) => (await world.computers[who].request('library.lookup', { url }, {})).json;

/** Each computer's file has a link of its own in a folder of its own, which it may exclude. */
async function sync(world, { who, pages, folder, mishap }) {
  const link = (url, more) => ({ url, title: url.slice(-6), tags: [], note: '', added: null, ...more });
  const links = [
    ...pages.map((page) =>
      link(urlOf(page), { folder: [folder], otherFolders: page === 1 ? [[`Private${who}`]] : undefined }),
    ),
    link(`https://example.org/secret-${who}`, { folder: [`Private${who}`] }),
  ];
  await world.run(who, ['sync', world.computers[who].write('b.json', JSON.stringify(links))], mishap);
}

function noteChange(world, who, { json }, note = undefined) {
  if (json?.change) world.computers[who].changes.push({ change: json.change, note });
}

/** Adds a paragraph to the note that this computer shows. */
async function writeNote(world, { who, page, offline }) {
  const url = page === 'secret' ? `https://example.org/secret-${who}` : urlOf(page);
  const { entry, removed } = await lookUp(world, who, url);
  const known = entry ?? removed?.entry;
  if (!known && page === 'secret') return;
  const note = `note-${world.nextNumber()}-written`;
  const params = { url, title: known?.title ?? 'Saved', note: [known?.note || [], note].flat().join('\n\n') };
  noteChange(world, who, await world.run(who, { type: 'library.save', params }, { offline }), note);
  if (page !== 'secret') world.notes.add(note);
}

async function tag(world, { who, page, offline }) {
  const params = { entries: { urls: [urlOf(page)] }, addTags: [`tag${world.nextNumber()}`] };
  noteChange(world, who, await world.run(who, { type: 'entries.edit', params }, { offline }));
}

/** 0.2 cannot do this offline, and loses notes where the entry is removed already. So it looks first. */
async function takeOut(world, who, args, conditions) {
  const { isOld } = world.computers[who];
  if (isOld) await world.run(who, ['pull']);
  if (isOld && !(await lookUp(world, who, args.at(-1))).entry) return;
  noteChange(world, who, await world.run(who, args, isOld ? {} : conditions));
}

async function undo(world, { who, offline }) {
  const { change, note } = world.computers[who].changes.pop() ?? {};
  if (change) await world.run(who, { type: 'entries.undo', params: { change } }, { offline });
  world.notes.delete(note);
}

async function exclude(world, { who }) {
  await world.run(who, ['config', 'set', 'bookmarks.excludedFolders', `["Private${who}"]`]);
  for (const secret of [`secret-${who}`, `Private${who}`])
    if (!world.mailed().includes(secret)) world.secrets.add(secret);
}

const who = fc.constantFrom(0, 0, 1, 1, 2);
const page = fc.nat(2);
const anyPage = fc.constantFrom(0, 0, 1, 2, 'secret');
const offline = fc.constantFrom(false, false, true);
const trouble = fc.oneof({ weight: 3, arbitrary: mishap }, { weight: 1, arbitrary: fc.constant({ offline: true }) });
const TOPIC = ['library'];

export const LIBRARY_STEPS = {
  syncFile: step(
    TOPIC,
    4,
    {
      who,
      pages: fc.shuffledSubarray([0, 1, 2], { minLength: 2 }),
      folder: fc.constantFrom('Work', 'Home'),
      mishap: trouble,
    },
    sync,
  ),
  writeNote: step(TOPIC, 8, { who, page: anyPage, offline }, writeNote),
  addTag: step(TOPIC, 2, { who, page, offline }, tag),
  remove: step(TOPIC, 6, { who, page: anyPage, mishap: trouble }, (world, { who, page, mishap }) =>
    takeOut(world, who, ['remove', page === 'secret' ? `https://example.org/secret-${who}` : urlOf(page)], mishap),
  ),
  merge: step(
    TOPIC,
    3,
    { who, pages: fc.shuffledSubarray([0, 1, 2], { minLength: 2, maxLength: 2 }), mishap: trouble },
    (world, { who, pages, mishap }) => takeOut(world, who, ['duplicates', 'merge', ...pages.map(urlOf)], mishap),
  ),
  bringBack: step(TOPIC, 3, { who, page, offline }, async (world, { who, page, offline }) =>
    noteChange(world, who, await world.run(who, ['removed', 'restore', urlOf(page)], { offline })),
  ),
  undo: step(TOPIC, 3, { who, offline }, undo),
  exclude: step(TOPIC, 2, { who: fc.nat(1) }, exclude),
  catchUp: step(TOPIC, 5, { who, job: fc.constantFrom('pull', 'retry'), mishap }, (world, { who, job, mishap }) =>
    world.run(who, [job], mishap),
  ),
  emptyTrash: step(TOPIC, 2, {}, (world) => world.emptyTrash()),
};
