import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ANY, mailbox, step } from './step.ts';

const DAY = 86_400_000;

/** One of the copies in all mailboxes, in an order that is the same each time a sequence is played. */
function pick(world, number) {
  const all = world.mailboxes.flatMap((box) => {
    const order = [...box.everHeld.keys()];
    const copies = box.copies().sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
    return copies.map((copy) => ({ box, copy, beside: copies.filter(({ folder }) => folder === copy.folder) }));
  });
  return all[number % all.length] ?? {};
}

async function tidy(world, { how, which, wholeFolder }) {
  const { box, copy, beside } = pick(world, which);
  if (!copy || copy.folder === how) return;
  const copies = wholeFolder ? beside : [copy];
  world.log.push(`The user: ${how}, ${copies.map(({ name }) => name)} in ${copy.folder}`);
  await (how in box ? box[how](copies) : box.move(copies, how));
}

async function renameFolder(world, { which }) {
  const { box, copy } = pick(world, which);
  if (copy && copy.folder !== 'INBOX') await box.renameFolder(copy.folder, `Renamed${world.nextNumber()}`);
}

async function deleteFolder(world, { which }) {
  const { box, copy } = pick(world, which);
  if (copy) await box.deleteFolder(copy.folder);
}

/** Changes how a mailbox is named, in every setting that has it. */
async function reach(world, index, changes) {
  const { ways, home, source } = world.here.memory;
  const earlier = ways[index].account;
  const { way, account, address } = Object.assign(ways[index], changes);
  if (account) {
    const imap = world.mailboxes[index].url(way);
    await world.must(['account', 'add', account, '--address', address, '--imap', imap]);
  }
  // The first account becomes the home of bookmarks unasked.
  if (home.isSaved ? home.mailbox === index : account) await world.saveHome();
  if (source.isSaved && source.mailbox === index) await world.saveSource();
  if (earlier && earlier !== account) {
    const { code, problem } = await world.run(['account', 'remove', earlier], { mayFail: true });
    assert(code === 0 || problem === 'usage', 'stuck: the account cannot be removed');
  }
}

async function changeAccount(world, { mailbox: index, name, address }) {
  if (world.mailboxes[index].kind !== 'imap') return;
  await reach(world, index, { account: `${name}${index}`, address: `${address}${index}@example.net` });
}

function copyState(world) {
  const original = world.here;
  world.addComputer(structuredClone(original.memory));
  original.copyStateTo(world.here);
}

async function restoreBackup(world) {
  const { memory } = world.here;
  world.here.damageStore();
  for (const each of memory.delivered) each.clear();
  Object.assign(memory, { wasRestored: true, isInStep: false, knowsTheTime: false });
  // It fails for want of a browser.
  const { json } = await world.run(['doctor'], { mayFail: true });
  assert.equal(
    json.findings.find(({ check }) => check === 'Store').state,
    'repaired',
    'stuck: the store stays damaged',
  );
}

const which = fc.nat(11);
const how = fc.constantFrom('delete', 'delete', 'Trash', 'Archive', 'INBOX', 'flagDeleted');
const way = fc.constantFrom('other port', 'other name', 'usual');
const account = { mailbox, name: fc.constantFrom('home', 'private'), address: fc.constantFrom('me', 'alias') };

export const USER_STEPS = {
  tidy: step(ANY, 9, { how, which, wholeFolder: fc.boolean() }, tidy),
  renameFolder: step(ANY, 2, { which }, renameFolder),
  deleteFolder: step(ANY, 2, { which }, deleteFolder),
  changeWay: step(ANY, 2, { mailbox, way }, (world, chosen) => reach(world, chosen.mailbox, { way: chosen.way })),
  changeAccount: step(ANY, 3, account, changeAccount),
  newComputer: step(ANY, 2, {}, (world) => world.addComputer()),
  copyState: step(ANY, 1, {}, copyState),
  otherComputer: step(ANY, 2, {}, (world) => {
    world.here = world.computers.at(world.computers.indexOf(world.here) - 1);
  }),
  restoreBackup: step(ANY, 2, {}, restoreBackup),
  setClock: step(ANY, 2, { days: fc.constantFrom(-400, 0, 40) }, (world, { days }) => {
    world.here.memory.clock = days * DAY;
  }),
};
