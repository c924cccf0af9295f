import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { BARE, LIKE_GMAIL, startDovecot } from '../support/dovecot.ts';
import { startGmail } from '../support/gmail.ts';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { fillMaildir, inMaildir, mail, mbox, subjectOf, withoutId } from '../support/mail.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

/** `npm run test:faults` runs every point, and `npm test` a seeded few. */
export const IS_FULL = process.env.FAULTS === 'all';
export const PATIENCE = { timeout: IS_FULL ? 3_600_000 : 240_000 };

export const SCENARIOS = [
  ...['sync', 'upload', 'collect over pop3', 'collect over imap'].flatMap((job) =>
    ['maildir', 'imap', 'smtp'].map((to) => ({ job, to })),
  ),
  { job: 'upload', to: 'imap like Gmail' },
  ...['upload', 'collect over pop3', 'collect over imap'].map((job) => ({ job, to: 'gmail' })),
  ...['maildir', 'imap', 'imap like Gmail'].map((to) => ({ job: 'migrate from imap', to })),
  { job: 'migrate from maildir', to: 'imap' },
  { job: 'collect over imap with junk, moving without MOVE', to: 'imap' },
  { job: 'collect over imap with junk, moving', to: 'gmail' },
];

/** Some of the mail is large enough to wait for the server under LITERAL-. */
const mails = (count) =>
  Array.from({ length: count }, (_, number) =>
    mail(number, { body: `.dot\r\n${'line\r\n'.repeat((number % 2) * 800)}` }),
  );

/** Starts Dovecot. The function that comes back sets up one trial: a new machine, and new mailboxes on that server. */
export async function prepare({ job, to }, count) {
  const settings = to === 'imap like Gmail' ? LIKE_GMAIL : job.endsWith('without MOVE') ? BARE : '';
  const dovecot = await startDovecot({ settings });
  const moves = job.includes('moving');
  const junk = job.includes('junk') ? [mail('junk 1'), mail('junk 2')] : [];
  let trials = 0;

  return async function newTrial(onData = undefined) {
    const [machine, user] = [signedInMachine(), `user${trials++}`];
    const via = async (port) => (await startRelay(port, { onData })).port;
    const smtp = to === 'smtp' ? await startSmtp() : undefined;
    const destinations = {
      maildir: async () => ['maildir:Mail', () => inMaildir(join(machine.home, 'Mail'))],
      imap: async () => [
        `${dovecot.url('imap', user, await via(dovecot.ports.imap))}/Box`,
        () => inMaildir(join(dovecot.maildir(user), '.Box')),
        () => inMaildir(join(dovecot.maildir(user), '.Junk')),
      ],
      async gmail() {
        const gmail = await startGmail();
        // No Message-ID, no merging of repeats, and a search that finds nothing: the hardest case.
        const box = Object.assign(gmail.account(), { isIndexLate: true });
        Object.assign(machine.env, box.env, { MAILMARKS_GMAIL_SERVER: `http://127.0.0.1:${await via(gmail.port)}` });
        const texts = (isSpam) =>
          box.messages.flatMap(({ text, labelIds }) => (labelIds.includes('SPAM') === isSpam ? text : []));
        return [`${box.to}/Box`, () => texts(false), () => texts(true)];
      },
      smtp: async () => [
        `smtp://127.0.0.1:${await via(smtp.port)}/me@example.net`,
        () => smtp.received.map(({ bytes }) => bytes.toString('latin1')),
      ],
    };
    const [url, arrived, arrivedAsJunk] = await destinations[to.split(' ')[0]]();
    const [command, , protocol] = job.split(' ');
    const old = dovecot.maildir(`old-${user}`);
    if (protocol) fillMaildir(old, mails(count));
    if (junk.length > 0) fillMaildir(join(old, '.Spam'), junk);
    // A second folder has one of the inbox's messages twice, and each copy must arrive once.
    const filed = command === 'migrate' ? [mails(2)[1], mails(2)[1]] : [];
    if (filed.length > 0) fillMaildir(join(old, '.Filed'), filed);
    const sources = {
      sync: async () => [machine.write('b.html', netscapeHtml(numberedLinks(count)))],
      upload: async () => [machine.write('a.mbox', mbox(mails(count)))],
      collect: async () => [
        dovecot.url(protocol, `old-${user}`, await via(dovecot.ports[protocol])),
        ...(moves ? ['--move-to', 'Done'] : ['--delete', 'delivered']),
        ...(junk.length > 0 ? ['--junk'] : []),
      ],
      migrate: async () => [
        protocol === 'maildir' ? `maildir:${old}` : dovecot.url('imap', `old-${user}`, await via(dovecot.ports.imap)),
      ],
    };
    const args = [command, ...(await sources[command]()), '--to', url];
    const atSource = () => inMaildir(old);
    const expected =
      command === 'sync' ? numberedLinks(count).map(({ title }) => `Bk-Mrk:${title}`) : mails(count).map(subjectOf);

    /** Runs the job. `sabotage` goes to saboteur.cjs. */
    async function run(sabotage = {}) {
      const env = { ...machine.env };
      Object.assign(machine.env, sabotage, {
        NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/faults/saboteur.cjs'))}`,
      });
      const running = machine.run(...args, '--json');
      for (const name of Object.keys(machine.env)) if (!(name in env)) delete machine.env[name];
      const result = await running;
      // The source is looked at first, so a message that has gone from it has to be at the destination by then.
      if (protocol)
        expect([...atSource(), ...arrived()].map(subjectOf), 'deleted before its delivery').toEqual(
          expect.arrayContaining(expected),
        );
      return result;
    }

    return {
      run,

      async countSteps() {
        const file = join(machine.home, 'steps');
        await run({ STEPS_FILE: file });
        return Number(readFileSync(file, 'utf8'));
      },

      /** Resumes until a run has nothing to do, and counts at the servers. */
      async finish(mostRepeats, sabotage = {}) {
        let summary;
        for (let runs = 0; runs === 0 || summary.delivered > 0 || summary.deleted > 0 || summary.moved > 0; runs++) {
          expect(runs, 'one more run changes something').toBeLessThan(2);
          const before = arrived().length;
          const { code, stdout, stderr } = await run(sabotage);
          expect(code, stderr).toBe(0);
          summary = JSON.parse(stdout);
          if (runs > 0) expect(arrived(), 'one more run changes something').toHaveLength(before);
        }
        const subjects = arrived().map(subjectOf);
        expect(new Set(subjects), 'lost').toEqual(new Set(expected));
        expect(subjects.length - count, 'repeats').toBeLessThanOrEqual(to === 'smtp' ? mostRepeats : 0);
        if (command !== 'sync')
          expect(new Set(arrived().map((text) => text.replace(/^X-Mailmarks-Id.*\r\n/, '')))).toEqual(
            new Set(mails(count)),
          );
        expect(atSource().sort()).toEqual(command === 'migrate' ? mails(count).sort() : []);
        if (moves)
          expect(inMaildir(join(old, '.Done')).sort(), 'lost or repeated by the move').toEqual(mails(count).sort());
        if (junk.length > 0) {
          expect(arrivedAsJunk().map(withoutId).sort(), 'junk lost or repeated').toEqual(junk);
          expect(inMaildir(join(old, '.Spam')).sort(), 'junk was moved').toEqual(junk);
        }
        if (command !== 'migrate') return;
        const folder = to === 'maildir' ? join(machine.home, 'Mail/.Filed') : join(dovecot.maildir(user), '.Box.Filed');
        expect(inMaildir(folder).map(withoutId), 'lost or repeated in the second folder').toEqual(filed);
        expect(summary.proof).toEqual({ present: count + filed.length, missing: 0, messages: [] });
      },
    };
  };
}

/** Much of a trial is waiting, so a few run side by side. */
export async function inTurns(items, work) {
  const left = [...items];
  const worker = async () => {
    while (left.length > 0) await work(left.shift());
  };
  const results = await Promise.allSettled([worker(), worker(), worker()]);
  for (const { reason } of results) if (reason) throw reason;
}
