import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { mail, mbox, subjectOf } from '../../support/mail.ts';
import { checkDone, countOf, inUse, isBookmark, isUploaded, namesOf } from './invariants.ts';
import { ANY, mailbox, mishap, step } from './step.ts';

async function upload(world, { mailbox: index, folder, count, yes, mishap }) {
  const target = world.mailboxes[index];
  const mails = Array.from({ length: count }, (_, number) => mail(`uploaded ${number}`));
  const names = mails.map(subjectOf);
  const file = world.here.write(`${folder}-${count}/${folder}.mbox`, mbox(mails));
  // A Maildir's folder cannot be named, but a file within a folder makes one.
  const args = ['upload', target.kind === 'imap' ? file : dirname(file), '--to', world.nameOf(index, folder)];
  for (const name of names) target.uploadedTo.set(name, new Set(target.uploadedTo.get(name)).add(folder));
  target.isApproved ||= yes;
  const run = await world.run(yes ? [...args, '--yes'] : args, { mishap, mayUpload: true });
  checkDone(world, run, index, names);
  const [had, has] = [run.before.mailboxes[index], inUse(run.after.mailboxes[index])];
  if (run.problem === 'needs-approval')
    assert(
      !yes && had.some((copy) => names.includes(copy.name) && copy.folder !== folder),
      'stuck: it asks for no reason',
    );
  for (const name of run.code === 0 ? names : []) {
    assert(countOf(has, name) > 0, `untrue: ${name} is missing or discarded after an upload`);
  }
}

/** A clock that is ahead looks like time passing. So does one that was put right, to a store that knew no better. */
const mayBeDue = ({ clock, wasMisled }) => clock > 0 || wasMisled;

function checkDeleted(run, index) {
  for (const name of run.code === 0 ? namesOf(run.after.source) : [])
    assert(
      countOf(inUse(run.after.mailboxes[index]), name) === 0,
      `stuck: ${name} is delivered, and still at the source`,
    );
}

async function collect(world, { mishap }) {
  const { memory } = world.here;
  const { isSaved, rule, mailbox: index } = memory.source;
  if (!isSaved) await world.saveSource();
  memory.wasMisled ||= memory.clock < 0 && !memory.knowsTheTime;
  const mayDelete = rule === 'delivered' || (rule === '30d' && mayBeDue(memory));
  const run = await world.run(['collect', 'old'], { mishap, mayDelete });
  memory.knowsTheTime ||= memory.clock === 0 && run.code === 0 && run.json.delivered > 0;
  // What an earlier run downloaded counts too, though another computer may have deleted it at the source since.
  const names = namesOf(run.before.source);
  const earlier = [...run.before.everHeld[index]].filter((name) => !isBookmark(name) && !isUploaded(name));
  checkDone(world, run, index, [...new Set([...names, ...earlier])]);
  if (rule === 'delivered') checkDeleted(run, index);
}

async function confirm(world, { mishap }) {
  const { source, confirmed } = world.here.memory;
  if (!source.isSaved) return;
  if (source.rule === 'confirmed')
    for (const name of world.mailboxes[source.mailbox].everHeld.keys()) confirmed.add(name);
  await world.run(['source', 'confirm', 'old'], { mishap });
}

export async function retry(world, { mishap }) {
  const { code } = await world.run(['retry'], { mishap, mayUpload: true });
  if (code === 0) assert.deepEqual([...world.here.memory.unsent.values()], [], 'lost: `retry` left a note unsent');
}

/** The mail that this computer knows it delivered by its present way, and that the mailbox no longer has at all. */
function surelyMissing(world, index) {
  const { delivered, ways } = world.here.memory;
  const copies = world.mailboxes[index].copies();
  return [...delivered[index]].flatMap(([name, way]) =>
    way === ways[index].way && !isBookmark(name) && countOf(copies, name) === 0 ? name : [],
  );
}

async function verify(world, { mailbox: index }) {
  const { everHeld, uploadedTo } = world.mailboxes[index];
  const { code, json, after } = await world.run(['verify', world.nameOf(index)], { mayFail: true });
  const has = inUse(after.mailboxes[index]);
  // A message that was uploaded to two folders counts twice, and can be missing from one of them.
  const due = (name) => uploadedTo.get(name)?.size ?? 1;
  const sum = (count) => [...everHeld.keys()].reduce((total, name) => total + count(name), 0);
  assert.equal(code, json.missing > 0 ? 1 : 0, 'stuck: `verify` failed');
  assert(json.present <= sum((name) => countOf(has, name) && due(name)), `untrue: ${json.present} present`);
  assert(json.missing <= sum((name) => Math.max(0, due(name) - countOf(has, name))), `untrue: ${json.missing} missing`);
  assert(json.missing >= surelyMissing(world, index).length, `untrue: only ${json.missing} missing`);
}

async function repair(world, { mailbox: index }) {
  const { source } = world.here.memory;
  const atSource = source.mailbox === index ? namesOf(world.old.copies()) : [];
  const repairable = surelyMissing(world, index).filter((name) => isUploaded(name) || atSource.includes(name));
  const mayDelete = source.rule === 'delivered';
  const run = await world.run(['verify', world.nameOf(index), '--repair'], {
    mayRepair: true,
    mayFail: true,
    mayDelete,
  });
  assert(run.code === 0 || run.json.missing > 0 || run.problem === 'needs-approval', 'stuck: the repair failed');
  for (const name of run.problem ? [] : repairable)
    assert(countOf(run.after.mailboxes[index], name) > 0, `stuck: ${name} was not repaired`);
}

async function changeSource(world, changes) {
  const { source } = world.here.memory;
  Object.assign(source, changes);
  if (source.isSaved) await world.saveSource();
}

/** The most dangerous thing that people do: a trial, a tidying, and then the real thing. */
async function startDeleting(world, { rule, mishap }) {
  await changeSource(world, { rule });
  await (rule === 'confirmed' ? confirm : collect)(world, { mishap });
}

const folder = fc.constantFrom('Old', 'Old', 'Other');
const rarely = fc.constantFrom(false, false, false, false, true);

export const MAIL_STEPS = {
  upload: step(['upload'], 14, { mailbox, folder, count: fc.integer({ min: 1, max: 3 }), yes: rarely, mishap }, upload),
  collect: step(['collect'], 11, { mishap }, collect),
  startDeleting: step(['collect'], 6, { rule: fc.constantFrom('delivered', 'confirmed'), mishap }, startDeleting),
  confirm: step(['collect'], 2, { mishap }, confirm),
  retry: step(ANY, 2, { mishap }, retry),
  verify: step(ANY, 2, { mailbox }, verify),
  repair: step(ANY, 2, { mailbox }, repair),
  receiveMail: step(['collect'], 4, {}, (world) => world.receiveMail()),
  changeRule: step(['collect'], 4, { rule: fc.constantFrom('delivered', 'confirmed', '30d', 'never') }, changeSource),
  changeProtocol: step(['collect'], 3, { protocol: fc.constantFrom('imap', 'imap', 'pop3') }, changeSource),
  changeRoute: step(['collect'], 3, { mailbox: fc.nat(1), folder: fc.constantFrom('', 'Old') }, changeSource),
};
