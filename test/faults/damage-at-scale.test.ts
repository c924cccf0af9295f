import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cutTo, damageFile, damageOnServer, fileOf, letter } from '../support/damage.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine, temporaryFolder } from '../support/machine.ts';
import { fillMaildir, inMaildir, subjectOf } from '../support/mail.ts';
import { IS_FULL, PATIENCE } from './scenario.ts';

const COUNT = 5000;

/** Packs what is built, and installs it as a user would. */
function install() {
  const prefix = temporaryFolder();
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_(local_|global_)?prefix/.test(name)),
  );
  const npm = (...args) => execFileSync('npm', args, { env, encoding: 'utf8', stdio: 'pipe' });
  const tarball = npm('pack', '--ignore-scripts', '--pack-destination', prefix).trim().split('\n').at(-1);
  npm('install', '-g', '--prefer-offline', '--prefix', prefix, join(prefix, tarball));
  return realpathSync(join(prefix, 'bin/mailmarks'));
}

test.runIf(IS_FULL)('the installed package tells the truth about one damaged message in 5,000', PATIENCE, async () => {
  const [dovecot, machine] = [await startDovecot(), signedInMachine()];
  machine.program.main = install();
  fillMaildir(
    dovecot.maildir('old'),
    Array.from({ length: COUNT }, (_, number) => letter(number, 4)),
  );
  const [old, backup, collected] = [
    dovecot.url('imap', 'old'),
    join(machine.home, 'Backup'),
    join(machine.home, 'Mail'),
  ];

  const migrate = ['migrate', old, '--to', dovecot.url('imap', 'new')];
  await machine.ok(...migrate);
  await damageOnServer(dovecot, 'new', 4321, cutTo(1000));
  expect(await machine.attempt(...migrate)).toMatchObject({
    code: 1,
    proof: {
      present: COUNT - 1,
      messages: [{ label: expect.stringMatching(/^Mail 4321/), why: 'damaged at the destination' }],
    },
  });
  expect(await machine.ok(...migrate, '--yes')).toMatchObject({ delivered: 1, proof: { present: COUNT, missing: 0 } });

  await machine.ok('backup', 'add', 'home', old, '--to', `maildir:${backup}`);
  await machine.ok('backup', 'run');
  const file = damageFile(fileOf(backup, 1234), cutTo(1000));
  expect(await machine.attempt('verify', `maildir:${backup}`)).toMatchObject({
    ...{ code: 1, present: COUNT - 1, missing: 0, damaged: 1 },
    mailboxes: [{ damagedCopies: [expect.stringContaining(file)] }],
  });
  expect(await machine.ok('verify', `maildir:${backup}`, '--repair')).toMatchObject({ delivered: 1, present: COUNT });
  damageFile(fileOf(backup, 99), cutTo(1000));
  expect(await machine.ok('backup', 'run')).toMatchObject({
    delivered: 1,
    notices: [expect.stringMatching(/Moved 1 damaged file/)],
  });

  const collect = ['collect', old, '--to', `maildir:${collected}`];
  await machine.ok(...collect);
  damageFile(fileOf(collected, 2500), cutTo(1000));
  expect(await machine.ok(...collect, '--delete', 'delivered')).toMatchObject({ deleted: COUNT - 1, withheld: 1 });
  expect(inMaildir(dovecot.maildir('old')).map(subjectOf)).toEqual(['Mail 2500']);
  expect(await machine.attempt('verify', '--contents')).toMatchObject({ code: 1, present: 3 * COUNT - 1, damaged: 1 });
});
