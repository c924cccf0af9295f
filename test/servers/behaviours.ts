import { expect, test } from 'vitest';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { AWKWARD, mail, mbox, numberedMails, subjectOf, withoutId } from '../support/mail.ts';

/**
 * What must hold at every destination. Each behaviour gets a destination, which has
 * - `to`: the MAILBOX, and `machine()`: a new computer that can reach it;
 * - `messages(...names)`: what a folder holds, as `{ text, flags, date }`, and with no names the inbox;
 * - `folders()`: each folder's names, joined by `/`;
 * - `empty(...names)`: the user deletes a folder's mail for good;
 * - `lacks`: the flags that it cannot keep, if any;
 * - `sources`: a server with the user `old`, and the `protocols` by which that can be collected.
 */

/** Such a destination at an IMAP server with the users `me` and `old`, and `.` between the names of folders. */
export function imapDestination(server, protocols) {
  const path = (names) => names.join('.') || 'INBOX';
  return {
    to: server.url('imap', 'me'),
    machine: signedInMachine,
    messages: (...names) => server.messages('me', path(names)),
    folders: async () => (await server.folders('me')).map((each) => each.replace(/^INBOX\./, '').replaceAll('.', '/')),
    empty: (...names) =>
      server.asUser('me', (client) => client.mailboxOpen(path(names)).then(() => client.messageDelete('1:*'))),
    sources: { ...server, protocols },
  };
}

/** The same at the stand-in for Gmail's API, where a folder is a label. */
export function gmailDestination(box, sources) {
  const under = (names) => box.under(names.join('/') || 'INBOX');
  return {
    to: box.to,
    machine: box.machine,
    messages: async (...names) =>
      under(names).map(({ text, labelIds, internalDate }) => ({
        text,
        flags: [labelIds.includes('STARRED') ? '\\Flagged' : [], labelIds.includes('UNREAD') ? [] : '\\Seen'].flat(),
        date: new Date(internalDate).toISOString(),
      })),
    folders: async () => box.labels.map(({ name }) => name),
    empty: async (...names) => under(names).forEach(box.remove),
    lacks: ['\\Answered'],
    sources: { ...sources, protocols: ['imap', 'pop3'] },
  };
}

const texts = (messages) => messages.map(({ text }) => withoutId(text)).sort();
const subjects = (messages) => messages.map(({ text }) => subjectOf(text)).sort();
const sync = (machine, to, count) =>
  machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(count))), '--to', to);

function withArchive(machine, folders) {
  for (const [name, messages] of Object.entries(folders)) machine.write(`Old/${name}`, mbox(messages));
  return machine;
}

export const BEHAVIOURS = {
  bookmarks: {
    async 'sync sends each bookmark once, from any computer'({ to, machine, messages }) {
      const first = machine();
      expect(await sync(first, to, 20)).toMatchObject({ delivered: 20 });
      expect(await sync(first, to, 21)).toMatchObject({ delivered: 1, alreadyDelivered: 20 });
      expect(await sync(machine(), to, 22)).toMatchObject({ delivered: 1, alreadyDelivered: 21 });
      expect(subjects(await messages('Bookmarks')).filter((subject) => /Page \d+/.test(subject))).toHaveLength(22);
    },

    async 'pull brings the library, and then only what is new'({ to, machine }) {
      const [first, second] = [machine(), machine()];
      await sync(first, to, 3);
      expect(await second.ok('pull', to)).toMatchObject({ entries: 3, notices: [] });
      // Courier numbers an empty inbox by the second.
      await new Promise((done) => setTimeout(done, 1100));
      expect(await second.ok('pull', to)).toMatchObject({ pulled: 0, notices: [] });
      await sync(first, to, 4);
      expect(await second.ok('pull', to)).toMatchObject({ entries: 4, notices: [] });
    },

    async 'remove moves a message to the trash, where a pull does not find it'({ to, machine, messages }) {
      const [first, second] = [machine(), machine()];
      await sync(first, to, 3);
      expect(await first.ok('remove', 'https://example.org/1', '--from', to)).toMatchObject({ moved: 1 });
      expect(subjects(await messages('Trash'))).toEqual([expect.stringContaining('Page 1')]);
      await second.ok('pull', to);
      expect((await second.ok('search', '')).map(({ title }) => title).sort()).toEqual(['Page 0', 'Page 2']);
    },
  },

  upload: {
    async 'mail arrives byte for byte, with dates and flags, and only once'({ to, machine, messages, lacks = [] }) {
      const sent = [AWKWARD, mail('starred', { headers: 'X-Mozilla-Status: 0007\r\n' }), ...numberedMails(60)];
      const upload = (computer) => computer.ok('upload', computer.write('a.mbox', mbox(sent)), '--to', to);
      const first = machine();
      expect(await upload(first)).toMatchObject({ delivered: 62 });
      for (const computer of [first, machine()])
        expect(await upload(computer)).toMatchObject({ delivered: 0, alreadyDelivered: 62 });
      const arrived = await messages();
      expect(texts(arrived)).toEqual(sent.toSorted());
      expect(new Set(arrived.map(({ date }) => date))).toEqual(new Set(['2005-08-31T12:00:00.000Z']));
      const kept = ['\\Answered', '\\Flagged', '\\Seen'].filter((flag) => !lacks.includes(flag));
      expect(arrived.flatMap(({ flags }) => flags)).toEqual(kept);
    },

    async 'folders are nested, and their names need not be ASCII'({ to, machine, messages }) {
      const archive = { Büro: [mail(1)], 'Büro.sbd/R&D 2005': [mail(2)], '旧/почта/α': [mail(3)] };
      for (const delivered of [3, 0])
        expect(await withArchive(machine(), archive).ok('upload', 'Old', '--to', `${to}/Alt`)).toMatchObject({
          delivered,
        });
      for (const [index, names] of [['Büro'], ['Büro', 'R&D 2005'], ['旧', 'почта', 'α']].entries())
        expect(texts(await messages('Alt', ...names))).toEqual([mail(index + 1)]);
    },

    async 'a folder arrives whatever signs its name has, and stays apart from its like'({
      to,
      machine,
      messages,
      folders,
    }) {
      const names = ['Hi!', 'Hi;', 'Hi_', 'Post 📬', 'Hi!.sbd/<a> {b}', `all !"#$&'()+,:;<=>?@[\\]^\`{|}~`];
      const archive = Object.fromEntries(names.map((name, index) => [name, [mail(index)]]));
      const first = withArchive(machine(), archive);
      for (const [computer, delivered] of [
        [first, 6],
        [first, 0],
        [withArchive(machine(), archive), 0],
      ])
        expect(await computer.ok('upload', 'Old', '--to', to)).toMatchObject({ delivered, waiting: 0 });
      expect(await first.ok('verify')).toMatchObject({ present: 6, missing: 0 });
      const made = await folders();
      for (const [index, name] of names.entries()) {
        const folder = made.find(
          (each) => each.normalize('NFKC').replace('U+1F4EC', '📬') === name.replace('.sbd', ''),
        );
        expect(texts(await messages(...folder.split('/')))).toEqual([mail(index)]);
      }
    },

    async 'a composed and a decomposed name are one folder'({ to, machine, messages, folders }) {
      const archive = { Café: [mail(1), mail(2)], ['Café'.normalize('NFD')]: [mail(2), mail(3)] };
      const computer = withArchive(machine(), archive);
      expect(await computer.ok('upload', 'Old', '--to', to)).toMatchObject({ delivered: 3 });
      expect((await folders()).filter((name) => name.startsWith('Caf'))).toEqual(['Café']);
      expect(texts(await messages('Café'))).toEqual(numberedMails(3, 1));
    },

    async 'verify finds what the user deleted, and upload brings back only that'({ to, machine, messages, empty }) {
      const computer = withArchive(machine(), { A: numberedMails(2), B: [mail(2)] });
      await computer.ok('upload', 'Old', '--to', to);
      expect(await computer.attempt('verify')).toMatchObject({ code: 0, present: 3, missing: 0 });
      await empty('A');
      expect(await computer.attempt('verify')).toMatchObject({ code: 1, present: 1, missing: 2 });
      expect(await computer.ok('upload', 'Old', '--to', to)).toMatchObject({ delivered: 2, alreadyDelivered: 1 });
      expect(texts(await messages('A'))).toEqual(numberedMails(2));
    },
  },

  collect: {
    async 'collect sends nothing twice, and deletes what has arrived'({ to, machine, messages, sources }) {
      for (const protocol of sources.protocols) {
        const computer = machine();
        const collect = (...flags) =>
          computer.ok('collect', sources.url(protocol, 'old'), '--to', `${to}/${protocol}`, ...flags);
        const sent = [1, 2, 3].map((number) =>
          mail(`${protocol} ${number}`, { body: '.\r\nFrom here\r\ncaf\xe9\r\n' }),
        );
        await sources.add('old', sent.slice(0, 2));
        expect(await collect()).toMatchObject({ delivered: 2, deleted: 0 });
        await sources.add('old', sent.slice(2));
        expect(await collect('--delete', 'delivered')).toMatchObject({ delivered: 1, deleted: 3 });
        expect(await collect('--delete', 'delivered')).toMatchObject({ delivered: 0, deleted: 0 });
        expect(await sources.messages('old')).toEqual([]);
        expect(texts(await messages(protocol))).toEqual(sent);
      }
    },

    async 'collect reads a nested folder, and leaves the others'({ to, machine, messages, sources }) {
      await sources.add('old', [mail('filed')], 'Büro.2005', ['\\Flagged']);
      await sources.add('old', [mail(2)]);
      const args = [sources.url('imap', 'old'), '--folder', 'Büro/2005', '--to', to, '--delete', 'delivered'];
      expect(await machine().ok('collect', ...args)).toMatchObject({ delivered: 1, deleted: 1 });
      expect(await messages()).toMatchObject([{ text: expect.stringContaining(mail('filed')), flags: ['\\Flagged'] }]);
      expect(await sources.messages('old', 'Büro.2005')).toEqual([]);
      expect(texts(await sources.messages('old'))).toEqual([mail(2)]);
    },
  },
};

/** Makes a test of each behaviour of these jobs, with a destination of its own. */
export function testBehaviours(start, jobs = Object.keys(BEHAVIOURS)) {
  for (const [name, behaviour] of jobs.flatMap((job) => Object.entries(BEHAVIOURS[job])))
    test(name, async () => behaviour(await start()));
}
