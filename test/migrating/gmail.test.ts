import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { holds } from '../support/faulty-imap.ts';
import { mail } from '../support/mail.ts';
import { listen } from '../support/sockets.ts';
import { computer, outlineOf } from './accounts.ts';

const ALL_MAIL = '[Gmail]/Alle Nachrichten';

/** Each folder's attribute, and the label that it shows. */
const FOLDERS = {
  INBOX: ['', '\\Inbox'],
  '[Gmail]': ['\\Noselect'],
  [ALL_MAIL]: ['\\All'],
  '[Gmail]/Gesendet': ['\\Sent', '\\Sent'],
  '[Gmail]/Entw&APw-rfe': ['\\Drafts', '\\Draft'],
  '[Gmail]/Markiert': ['\\Flagged', '\\Starred'],
  '[Gmail]/Wichtig': ['\\Important', '\\Important'],
  '[Gmail]/Spam': ['\\Junk', '\\Spam'],
  '[Gmail]/Papierkorb': ['\\Trash', '\\Trash'],
  ...Object.fromEntries(['Work', 'Work/B&APw-ro (alt)', 'Unused'].map((label) => [label, ['', label]])),
};

/** Gmail for reading, after Google's "IMAP Extensions". Spam and Trash hold mail that shows nowhere else. */
async function scriptedGmail(messages, hidden = []) {
  const downloads = [];
  const paths = Object.keys(FOLDERS).filter((path) => !hidden.includes(path));
  function within(path) {
    const label = FOLDERS[path][1];
    const placeOf = ({ labels }) => labels.find((each) => /^\\(Spam|Trash)$/.test(each));
    return messages.filter((each) => (placeOf(each) ? placeOf(each) === label : !label || each.labels.includes(label)));
  }
  function fetched(path, set, items) {
    return within(path).flatMap((message, index) => {
      const [uid, text] = [messages.indexOf(message) + 1, mail(message.name)];
      if (!holds(set, uid)) return [];
      if (items.includes('PEEK[]')) downloads.push(message.name);
      const labels = message.labels.filter((label) => label !== FOLDERS[path][1]);
      const data = items.includes('BODY')
        ? `INTERNALDATE "31-Aug-2005 12:00:00 +0000" BODY[] {${text.length}}\r\n${text}`
        : `X-GM-MSGID ${1278455344230334865n + BigInt(uid)} X-GM-LABELS (${labels.map((label) => (/^\w+$/.test(label) ? label : JSON.stringify(label))).join(' ')}) RFC822.SIZE ${text.length} FLAGS (${labels.includes('\\Starred') ? '\\Flagged' : ''})`;
      return `${index + 1} FETCH (UID ${uid} ${data})`;
    });
  }
  const port = await listen((socket) => {
    let opened;
    const list = (name) => paths.map((path) => `${name} (${FOLDERS[path][0]}) "/" "${path}"`);
    const answers = {
      LOGIN: () => [],
      LOGOUT: () => ['BYE'],
      CAPABILITY: () => ['CAPABILITY IMAP4rev1 NAMESPACE X-GM-EXT-1'],
      NAMESPACE: () => ['NAMESPACE (("" "/")) NIL NIL'],
      LIST: () => list('LIST'),
      LSUB: () => list('LSUB'),
      EXAMINE(rest) {
        opened = rest.replaceAll('"', '');
        return ['OK [UIDVALIDITY 11] UIDs valid.', `${within(opened).length} EXISTS`];
      },
      'UID FETCH': (rest) => fetched(opened, rest.split(' ')[0], rest),
      AUTHENTICATE: () => [],
    };
    socket.write('* OK [CAPABILITY IMAP4rev1 SASL-IR AUTH=PLAIN] Gimap ready\r\n');
    createInterface(socket)
      .on('error', () => {})
      .on('line', (line) => {
        const [, tag, name, rest] = /^(\S+) ((?:UID )?\w+) ?(.*)/.exec(line);
        const lines = answers[name]?.(rest).map((each) => `* ${each}\r\n`);
        socket.write(lines ? `${lines.join('')}${tag} OK Success\r\n` : `${tag} BAD Unknown command\r\n`);
      });
  });
  return { url: `imap://me@127.0.0.1:${port}`, downloads };
}

const account = () =>
  Object.entries({
    a: ['\\Inbox', '\\Important', '\\Starred', 'Work', 'Work/B&APw-ro (alt)'],
    b: ['\\Sent', 'Work'],
    c: ['\\Important'],
    d: ['\\Draft'],
    e: ['\\Trash', 'Work'],
    f: ['\\Spam'],
  }).map(([name, labels]) => ({ name, labels }));

test('from Gmail, labels become folders and each message is downloaded once', async () => {
  const [messages, dovecot, mailmarks] = [account(), await startDovecot(), computer()];
  const { url, downloads } = await scriptedGmail(messages);
  const migrate = (user, ...more) => mailmarks('migrate', url, '--to', dovecot.url('imap', user), ...more);
  expect(await migrate('new')).toMatchObject({
    code: 0,
    delivered: 9,
    proof: { present: 9 },
    notices: [/Markiert/, /Wichtig/].map((name) => expect.stringMatching(name)),
  });
  expect(downloads.splice(0).sort()).toEqual([...'abcdef']);
  expect(await outlineOf(dovecot, 'new')).toEqual({
    ...{ INBOX: ['a \\Flagged'], Work: ['a \\Flagged', 'b'], 'Work/Büro (alt)': ['a \\Flagged'], Unused: [] },
    ...{ Gesendet: ['b'], Entwürfe: ['d'], Archive: ['c'], Papierkorb: ['e'], Spam: ['f'] },
  });

  messages[1].labels.push('\\Starred');
  messages[2].labels.push('Unused');
  expect(await migrate('new')).toMatchObject({ code: 0, delivered: 1, flagsChanged: 2 });
  expect(downloads.splice(0)).toEqual(['c']);

  // People write the names that they see.
  await migrate('some', '--exclude', '[Gmail]/Spam', '--exclude', '[Gmail]/Wichtig', '--exclude', ALL_MAIL);
  expect(downloads.sort()).toEqual([...'abcde']);
  await migrate('chosen', '--folder', 'Wichtig');
  expect(await outlineOf(dovecot, 'chosen')).toEqual({ INBOX: [], Wichtig: ['a \\Flagged', 'c'] });
});

test('where Gmail hides All Mail, the labels are copied and the user is told what is left out', async () => {
  const [{ url }, dovecot] = [await scriptedGmail(account(), [ALL_MAIL]), await startDovecot()];
  const summary = await computer()('migrate', url, '--to', dovecot.url('imap', 'new'));
  expect(summary).toMatchObject({ delivered: 8, said: expect.stringMatching(/hides All Mail/) });
});
