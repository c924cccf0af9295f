import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { netscapeHtml, numberedLinks, PASSWORD } from '../support/machine.ts';
import { inMaildir, mail, mbox, numberedMails, subjectOf, withoutId } from '../support/mail.ts';
import { greetedPort } from '../support/port.ts';
import { firstReleaseMachine } from '../support/releases.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const THREE = ['Mail 0', 'Mail 1', 'Mail 2'];
const subjects = (texts) => texts.map((each) => subjectOf(each.text ?? each)).sort();

/** Runs a command that `kill()` is to end. */
function killer(machine) {
  let running;
  return {
    kill: () => running?.child.kill('SIGKILL'),
    async run(...args) {
      running = machine.start(...args);
      expect((await running.done).code, 'it was killed').toBeNull();
      running = undefined;
    },
  };
}

/** A URL of Dovecot at which the reply to an APPEND kills the run before it arrives. */
async function deadlyUrl(dovecot, victim) {
  const { port } = await startRelay(dovecot.ports.imap, {
    onData: (from, bytes) => (from === 'server' && bytes.includes('APPENDUID') && victim.kill() ? '' : bytes),
  });
  return dovecot.url('imap', 'me', port);
}

const inInbox = (dovecot, work) =>
  dovecot.asUser('me', async (client) => {
    await client.mailboxOpen('INBOX');
    await work(client);
  });

describe('work that the first release left in doubt', () => {
  test.for(['INBOX', 'Archive'])('over IMAP arrives once, and is found in %s', async (folder, context) => {
    const [machine, dovecot] = [firstReleaseMachine(context), await startDovecot()];
    const victim = killer(machine);
    const to = await deadlyUrl(dovecot, victim);
    await dovecot.add('old', numberedMails(3));
    const args = ['collect', dovecot.url('pop3', 'old'), '--to', to, '--delete', 'delivered'];
    await victim.run(...args);
    const arrived = (await dovecot.messages('me')).length;
    expect(arrived).toBeGreaterThan(0);
    await dovecot.add('me', [], 'Archive');
    if (folder === 'Archive') await inInbox(dovecot, (client) => client.messageMove('1:*', folder));

    machine.upgrade();
    expect(await machine.ok(...args)).toMatchObject({ delivered: 3 - arrived, deleted: 3 });
    expect(subjects([...(await dovecot.messages('me')), ...(await dovecot.messages('me', 'Archive'))])).toEqual(THREE);
    expect(await machine.ok('verify')).toMatchObject({ present: 3, missing: 0 });
  });

  test('in a Maildir arrives once, when retry finishes the upload', async (context) => {
    const machine = firstReleaseMachine(context);
    const killOnArrival = `const fs = require('node:fs'), { renameSync } = fs;
      fs.renameSync = (from, to) => {
        renameSync(from, to);
        if (/Mail.(new|cur)/.test(to)) process.kill(process.pid, 'SIGKILL');
      };
      require('node:module').syncBuiltinESMExports();`;
    const path = machine.write('old.mbox', mbox(numberedMails(3)));
    machine.env.NODE_OPTIONS = `--require ${machine.write('kill.cjs', killOnArrival)}`;
    await killer(machine).run('upload', path, '--to', 'maildir:Mail');
    delete machine.env.NODE_OPTIONS;
    expect(inMaildir(join(machine.home, 'Mail'))).toHaveLength(1);

    machine.upgrade();
    expect((await machine.ok('status')).uploads).toMatchObject([{ paths: [path] }]);
    expect(await machine.ok('retry')).toMatchObject({ delivered: 2, alreadyDelivered: 1 });
    expect(subjects(inMaildir(join(machine.home, 'Mail')))).toEqual(THREE);
    expect((await machine.ok('status')).uploads).toEqual([]);
    expect(await machine.ok('verify')).toMatchObject({ present: 3, missing: 0 });
  });

  test('over SMTP goes again with a notice, and what was accepted does not', async (context) => {
    const machine = firstReleaseMachine(context);
    const victim = killer(machine);
    const smtp = await startSmtp({ deliver: () => victim.kill() });
    const upload = (count) => ['upload', machine.write('old.mbox', mbox(numberedMails(count))), '--to', smtp.url];
    await machine.ok(...upload(2));
    await victim.run(...upload(3));

    machine.upgrade();
    expect(await machine.ok('retry')).toMatchObject({
      delivered: 1,
      alreadyDelivered: 2,
      notices: [expect.any(String)],
    });
    expect(await machine.ok(...upload(3))).toMatchObject({ delivered: 0, alreadyDelivered: 3 });
    expect(await smtp.subjects()).toEqual([...THREE, 'Mail 2']);
  });
});

describe('after an upgrade from the first release', () => {
  test('spooled mail, an unfinished upload and waiting bookmarks all go, once', async (context) => {
    const [machine, dovecot] = [firstReleaseMachine(context), await startDovecot()];
    const source = await scriptedPop3([], { capabilities: ['USER', 'UIDL', 'TOP', 'EXPIRE 0'] });
    const sync = (count) => machine.attempt('sync', machine.write('b.html', netscapeHtml(numberedLinks(count))));
    await machine.ok('account', 'add', 'me@example.net', '--imap', dovecot.url('imap', 'me'));
    await machine.ok('source', 'add', 'old', source.url, '--to', 'me@example.net', '--tag', '[old] ');
    expect(await sync(1)).toMatchObject({ delivered: 1 });
    machine.env.MAILMARKS_DESTINATION_PASSWORD = 'wrong';
    source.box.push({ text: mail('only copy'), uid: 'u' });
    const path = machine.write('old.mbox', mbox(numberedMails(3)));
    await Promise.all([machine.run('collect'), machine.run('upload', path, '--to', 'me@example.net/Old'), sync(3)]);
    expect(source.box).toEqual([]);
    const before = await machine.ok('status');
    expect(before).toMatchObject({
      bookmarks: { delivered: 1, waiting: 2 },
      sources: [{ waiting: 1 }],
      uploads: [{ paths: [path] }],
    });

    machine.upgrade();
    machine.env.MAILMARKS_DESTINATION_PASSWORD = PASSWORD;
    expect(await machine.ok('status')).toMatchObject(before);
    expect(await machine.ok('retry')).toMatchObject({ delivered: 6 });
    expect(await machine.ok('collect')).toMatchObject({ delivered: 0 });
    expect(await sync(3)).toMatchObject({ code: 0, delivered: 0, alreadyDelivered: 3 });
    expect(subjects(await dovecot.messages('me'))).toEqual(['[old] Mail only copy']);
    expect(subjects(await dovecot.messages('me', 'Old'))).toEqual(THREE);
    expect(await dovecot.messages('me', 'Bookmarks')).toHaveLength(3);
    expect(await machine.ok('verify')).toMatchObject({ present: 7, missing: 0 });
  });

  test('set-aside mail can be listed, saved and retried, and what was dismissed stays so', async (context) => {
    const machine = firstReleaseMachine(context);
    let isPicky = true;
    const smtp = await startSmtp({ deliver: () => isPicky && Promise.reject(smtpReply(554, '5.7.1 No')) });
    const upload = (name) => machine.run('upload', machine.write(`${name}.mbox`, mbox([mail(name)])), '--to', smtp.url);
    await upload('dismissed');
    await machine.ok('set-aside', 'dismiss');
    await upload('refused');
    const listed = await machine.ok('set-aside', 'list');
    expect(listed).toMatchObject([{ label: expect.stringContaining('Mail refused'), reason: '554 5.7.1 No' }]);

    machine.upgrade();
    isPicky = false;
    expect(await machine.ok('set-aside', 'list')).toMatchObject(listed);
    const folder = join(machine.home, 'saved');
    await machine.ok('set-aside', 'save', folder);
    const saved = readdirSync(folder).map((name) =>
      readFileSync(join(folder, name), 'latin1').replace(/\r?\n/g, '\r\n'),
    );
    expect(saved.map(withoutId).sort()).toEqual([mail('dismissed'), mail('refused')]);
    expect(await machine.ok('retry')).toMatchObject({ delivered: 1 });
    expect(await machine.ok('retry')).toMatchObject({ total: 0 });
    expect(await smtp.subjects()).toEqual(['Mail refused']);
    expect(await machine.ok('status')).toMatchObject({ refusedCount: 0 });
  });

  test('mail that the user deleted is not brought back, nor deleted at its source, until a repair', async (context) => {
    const [machine, dovecot] = [firstReleaseMachine(context), await startDovecot()];
    const [from, to] = [dovecot.url('pop3', 'old'), dovecot.url('imap', 'me')];
    await dovecot.add('old', numberedMails(3));
    await machine.ok('source', 'add', 'old', from, '--to', to, '--delete', 'confirmed');
    expect(await machine.ok('collect')).toMatchObject({ delivered: 3, unconfirmed: 3 });
    await inInbox(dovecot, (client) => client.messageDelete({ subject: 'Mail 1' }));

    machine.upgrade();
    expect((await machine.ok('status')).sources).toMatchObject([{ lastRun: { unconfirmed: 3, deliveredInAll: 3 } }]);
    expect(await machine.attempt('verify')).toMatchObject({ code: 1, present: 2, missing: 1 });
    expect(await machine.attempt('source', 'confirm', 'old')).toMatchObject({ delivered: 0, deleted: 2, withheld: 1 });
    expect(await machine.attempt('collect')).toMatchObject({ delivered: 0, deleted: 0, withheld: 1, notices: [] });
    expect(subjects(await dovecot.messages('old'))).toEqual(['Mail 1']);
    expect(subjects(await dovecot.messages('me'))).toEqual(['Mail 0', 'Mail 2']);
    await machine.ok('verify', '--repair');
    expect(subjects(await dovecot.messages('me'))).toEqual(THREE);
  });

  test('a host of the first release that is still running sends nothing, and changes nothing', async (context) => {
    const machine = firstReleaseMachine(context);
    const [first, second] = numberedLinks(2);
    await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
    const port = await greetedPort(machine);
    await port.call('library.save', first);

    machine.upgrade();
    const before = [await machine.ok('search', ''), await machine.ok('status')];
    await expect(port.call('library.save', second)).rejects.toThrow();
    expect([await machine.ok('search', ''), await machine.ok('status')]).toEqual(before);
    expect(inMaildir(join(machine.home, 'Mail'))).toHaveLength(1);
  });
});
