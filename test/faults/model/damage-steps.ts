import assert from 'node:assert/strict';
import { basename } from 'node:path';
import fc from 'fast-check';
import { bodiesOf } from './damage-world.ts';
import { bodyOf, inUse } from './invariants.ts';
import { mishap, step } from './step.ts';

/** `mark` makes each result differ from every other. */
const CHANGES = {
  cut: (mark) => (text) => text.slice(0, Math.min(500 + mark, text.length - 100)),
  overwrite: (mark) => (text) => `${text.slice(0, -40)}${`${mark}`.padStart(39, '#')}\n`,
  zero: () => (text) => '\0'.repeat(text.length),
  edit: (mark) => (text) => `${text.replace(/\r?\n\r?\n/, `$&Edit ${mark} \n`)}`,
};

function pick(world, { place, which }) {
  const copies = inUse(world[place].copies()).sort((a, b) => (bodyOf(a.text) < bodyOf(b.text) ? -1 : 1));
  return copies[which % copies.length];
}

function harm(world, { place, which, how, keepsTime }) {
  const copy = pick(world, { place, which });
  const isFile = world[place].setAside !== undefined;
  if (!copy || copy.text.length < 1000 || (how === 'zero' && !isFile)) return;
  const change = CHANGES[how](world.nextNumber());
  world.log.push(`The user or the disk: ${how} "${bodyOf(copy.text).slice(0, 20)}" at ${place}`);
  world[place].change(copy, change, keepsTime);
  world.hasBeenHarmed ||= place === 'home';
  const changed = change(copy.text);
  const keepsSize = isFile ? keepsTime && changed.length === copy.text.length : how !== 'cut';
  if (keepsSize) world.hidden.add(bodyOf(changed));
  world[place].harmed?.add(bodyOf(changed));
}

function removeCopy(world, { which }) {
  const copy = pick(world, { place: 'home', which });
  if (copy) world.home.remove(copy);
}

async function collect(world, { protocol, rule, mishap }) {
  const { here, home, old } = world;
  if (home.setUp && !here.isSetUp) here.isSetUp = (await world.run(home.setUp)).code === 0;
  const [had, everCut] = [bodiesOf(home.copies()), world.hasCut];
  const leaving = rule === 'move' ? ['--move-to', 'Trash'] : ['--delete', rule];
  const run = await world.run(
    ['collect', old.urlOver(rule === 'move' ? 'imap' : protocol), '--to', home.to, ...leaving],
    { mishap },
  );
  if (run.code !== 0 || rule === 'never' || world.hasBeenHarmed || everCut || world.hasCut) return;
  for (const body of bodiesOf(inUse(old.copies())))
    assert(!had.includes(body), `stuck: "${body.slice(0, 20)}" is whole at home, and still at the source`);
}

async function verify(world, { contents, repair }) {
  const flags = [contents ? '--contents' : [], repair ? '--repair' : []].flat();
  const { code, json } = await world.run(['verify', world.home.to, ...flags]);
  const bodies = bodiesOf(world.home.copies());
  const readsAll = contents || world.kind === 'maildir';
  const mayPass = bodies.filter((body) => world.originals.has(body) || (!readsAll && world.hidden.has(body)));
  const proved = json.present - (json.mailboxes[0]?.unchecked ?? 0);
  assert(proved <= mayPass.length, `untrue: ${proved} present, but only ${mayPass.length} are whole`);
  assert(world.hasBeenHarmed || world.hasCut || json.damaged === 0, `untrue: ${json.damaged} damaged`);
  assert(code !== 0 || json.damaged + json.missing === 0, 'untrue: it ended with 0');
}

/** An all-clear means that each message of the source is whole at the destination, as far as sizes and times can show. */
function checkCopied(world, { code, json }, from, to) {
  const there = bodiesOf(to.copies());
  if (code !== 0 || json.scope?.unchecked > 0 || there.some((body) => world.hidden.has(body))) return;
  for (const body of bodiesOf(from.copies()).filter((each) => !world.hidden.has(each)))
    assert(there.includes(body), `untrue: "${body.slice(0, 20)}" is not whole at the destination`);
}

async function migrate(world, { yes, mishap }) {
  if (!['imap', 'maildir'].includes(world.kind)) return;
  const args = ['migrate', world.old.url, '--to', world.home.url, '--exclude', 'Trash', ...(yes ? ['--yes'] : [])];
  const run = await world.run(
    world.old.copies().some(({ folder }) => folder === 'Trash') ? args : args.toSpliced(4, 2),
    { mishap },
  );
  checkCopied(world, run, { copies: () => inUse(world.old.copies()) }, world.home);
}

/** Gmail's API cannot be the source of a backup, so there the old account is backed up. */
async function backUp(world, { mishap }) {
  const from = world.kind === 'gmail' ? world.old : world.home;
  const { here, backup } = world;
  if (from.copies().length === 0) return;
  here.hasBackup ||=
    (await world.run(['backup', 'add', 'b', from.url, '--to', backup.url], { usesHome: false })).code === 0;
  const run = await world.run(['backup', 'run'], { mishap, usesHome: false });
  // What is flagged deleted is left out, and what the user has removed from a backup goes again only on their word.
  if (!run.json.backups?.[0].gone)
    checkCopied(
      world,
      { code: run.code, json: run.json.backups?.[0] },
      { copies: () => from.copies().filter(({ file }) => !/:2,.*T/.test(file)) },
      backup,
    );
}

async function restore(world, { elsewhere }) {
  const files = world.backup.copies();
  if (files.length === 0) return;
  const { here } = world;
  if (elsewhere) world.addComputer();
  const account = world.newAccount();
  const { code, said } = await world.run(['migrate', world.backup.url, '--to', account.url], { usesHome: false });
  world.here = here;
  const restored = bodiesOf(account.copies());
  for (const { file, text } of files) {
    const isHarmed = world.backup.harmed?.has(bodyOf(text));
    assert(said.includes(basename(file)) || restored.includes(bodyOf(text)), `lost: ${file} was not restored`);
    assert(!isHarmed || (code !== 0 && said.includes(basename(file))), `untrue: ${file} is damaged, and was not named`);
    assert(isHarmed || restored.includes(bodyOf(text)), `stuck: ${file} is sound, and was not restored`);
  }
}

const which = fc.nat(7);
const protocol = fc.constantFrom('imap', 'pop3');
const harms = { which, how: fc.constantFrom(...Object.keys(CHANGES)), keepsTime: fc.boolean() };
const TOPIC = ['damage'];

export const DAMAGE_STEPS = {
  collectOnly: step(TOPIC, 3, { protocol, rule: fc.constant('never'), mishap }, collect),
  collectAndDelete: step(
    TOPIC,
    8,
    { protocol, rule: fc.constantFrom('delivered', 'delivered', 'move'), mishap },
    collect,
  ),
  harm: step(TOPIC, 12, { place: fc.constantFrom('home', 'home', 'backup', 'old'), ...harms }, harm),
  removeCopy: step(TOPIC, 1, { which }, removeCopy),
  moreMail: step(TOPIC, 4, {}, (world) => world.receiveMail()),
  changeMood: step(TOPIC, 3, { mood: fc.constantFrom('cutting', 'rewriting', 'faithful') }, (world, { mood }) => {
    world.mood = mood;
  }),
  check: step(TOPIC, 5, { contents: fc.boolean(), repair: fc.boolean() }, verify),
  migrateHome: step(TOPIC, 2, { yes: fc.boolean(), mishap }, migrate),
  backUp: step(TOPIC, 5, { mishap }, backUp),
  restore: step(TOPIC, 2, { elsewhere: fc.boolean() }, restore),
  changeComputer: step(TOPIC, 1, {}, (world) => world.addComputer()),
};
