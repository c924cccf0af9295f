import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { mail } from '../../support/mail.ts';
import { checkDone, countOf, inUse, namesOf } from './invariants.ts';
import { mailbox, mishap, step } from './step.ts';

async function migrate(world, { mailbox: index, yes, mishap }) {
  const source = world.former.copies();
  const names = namesOf(source);
  const args = ['migrate', world.former.url('imap'), '--to', world.nameOf(index), ...(yes ? ['--yes'] : [])];
  const run = await world.run(args, { mishap, mayFail: true, mayRepair: yes });
  assert.deepEqual(world.former.copies(), source, 'changed: the source is not as it was');
  checkDone(world, run, index, names);
  const [had, has] = [run.before.mailboxes[index], run.after.mailboxes[index]];
  for (const { name, folder } of source.filter((copy) => countOf(has, copy.name) > countOf(had, copy.name))) {
    assert(countOf(had, name) === 0, `doubled: ${name} was in the mailbox, and was copied again`);
    assert(countOf(has, name, folder) === 1, `misplaced: ${name} is not in ${folder}`);
  }
  const { proof } = run.json;
  if (!proof) return assert(run.code === null || mishap.offline, `stuck: no proof (${run.problem})`);
  const gone = names.filter((name) => countOf(has, name) === 0);
  const present = names.filter((name) => countOf(inUse(has), name) > 0);
  assert.deepEqual([proof.present, proof.missing], [present.length, gone.length], 'untrue: the proof');
  assert.equal(run.code === 0, gone.length === 0, `untrue: it ended with ${run.code}`);
  for (const name of gone) assert(run.before.everHeld[index].has(name), `lost: ${name} never arrived`);
}

function formerReceives(world, { folder }) {
  const number = world.nextNumber();
  world.former.receive(mail(`migrated ${number}`), number, folder);
}

function formerChanges(world, { which, flags }) {
  const copies = world.former.copies();
  const { file } = copies[which % copies.length] ?? {};
  if (file && flags === 'deleted') rmSync(file);
  else if (file) renameSync(file, join(file, '../../cur', `${basename(file).split(':')[0]}:2,${flags}`));
}

const flags = fc.constantFrom('S', 'FS', '', 'deleted');

export const MIGRATION_STEPS = {
  migrate: step(['migrate'], 14, { mailbox, yes: fc.constantFrom(false, false, false, true), mishap }, migrate),
  formerReceives: step(['migrate'], 4, { folder: fc.constantFrom('INBOX', 'Work') }, formerReceives),
  formerChanges: step(['migrate'], 3, { which: fc.nat(5), flags }, formerChanges),
  formerRenumbers: step(['migrate'], 1, {}, (world) => world.former.loseIndexes()),
};
