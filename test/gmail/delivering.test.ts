import { expect, test, vi } from 'vitest';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import { refusal } from '../support/gmail-mailbox.ts';
import { until } from '../support/machine.ts';
import { AWKWARD, mail, numberedMails, withoutId } from '../support/mail.ts';
import { startRelay } from '../support/sockets.ts';
import { arrange, atFirst, raise, withMessageId } from './arrange.ts';

const IMPORT = 'messages.import';

test('collected mail is in the inbox with its label, and as unread or starred as it was', async () => {
  const { box, labels, source } = await arrange();
  const old = await source();
  await old.add([mail('new')]);
  await old.add([mail('read')], ['\\Seen', '\\Flagged', '$Work']);
  expect(await old.collect({ to: `${box.to}/Accounts/Old` })).toMatchObject({
    delivered: 2,
    notices: [expect.stringContaining('keyword "$Work"')],
  });
  expect(labels()).toEqual({ 'Mail new': 'Accounts/Old,INBOX,UNREAD', 'Mail read': 'Accounts/Old,INBOX,STARRED' });
  expect(box.labels.slice(-2).map(({ name }) => name)).toEqual(['Accounts', 'Accounts/Old']);
});

test("the source's junk goes to Spam, and not to the inbox", async () => {
  const { box, labels, source, verify } = await arrange();
  const old = await source();
  await old.dovecot.add('old', [mail('junk')], 'Junk');
  expect(await old.collect({ to: `${box.to}/Old`, junk: true, delete: 'delivered' })).toMatchObject({ deleted: 1 });
  expect(labels()).toEqual({ 'Mail junk': 'SPAM,UNREAD' });
  expect(await verify()).toMatchObject({ present: 1, discarded: 0 });
});

test('a notice of a failure gets past the spam filter, into the inbox', async () => {
  const { box, source } = await arrange();
  const old = await source();
  box.isSpam = () => true;
  await old.add(['Subject: from nobody\r\n\r\n']);
  await old.save();
  expect(await old.collect({}, { isUnattended: true })).toMatchObject({ failed: 1 });
  expect(box.under('INBOX')).toMatchObject([{ text: expect.stringContaining('From: Mailmarks') }]);
});

test('uploaded folders become labels, by role or under a name that Gmail takes', async () => {
  const { box, labels, upload, verify, changeComputer } = await arrange();
  box.isSpam = () => true;
  box.createLabel('work');
  const expected = {
    Inbox: 'INBOX',
    'Sent Items': 'SENT',
    Junk: 'SPAM',
    Archive: '',
    Drafts: 'Drafts (imported)',
    'Inbox.sbd/Bills': 'Inbox (imported)/Bills',
    Work: 'work',
    'a  ^b': 'a ＾b',
  };
  const read = (name) => [mail(name, { headers: 'Status: RO\r\n' })];
  const folders = Object.fromEntries(Object.keys(expected).map((name) => [name, read(name)]));
  expect(await upload(folders)).toMatchObject({ delivered: 8 });
  expect(labels()).toEqual(Object.fromEntries(Object.entries(expected).map(([name, has]) => [`Mail ${name}`, has])));
  expect(await verify()).toMatchObject({ present: 8, discarded: 0 });
  changeComputer();
  expect(await upload(folders)).toMatchObject({ delivered: 0, alreadyDelivered: 8 });
});

test("Takeout's own labels are Gmail's own again", async () => {
  const { labels, upload } = await arrange();
  const messages = ['Spam', 'Gesendet', 'Archived'].map((each) =>
    mail(each, { headers: `X-Gmail-Labels: ${each}\r\n` }),
  );
  await upload(messages, { labels: true, spamAndTrash: true });
  expect(labels()).toEqual({ 'Mail Spam': 'SPAM', 'Mail Gesendet': 'SENT', 'Mail Archived': '' });
});

test('a label that Gmail will not make keeps only its own mail waiting', async () => {
  const { upload } = await arrange();
  const tooLong = ['a', 'b', 'c'].map((letter) => letter.repeat(90)).join('.sbd/');
  expect(await upload({ [tooLong]: [mail(1)], Short: [mail(2)] })).toMatchObject({
    delivered: 1,
    waiting: 1,
    stopped: { code: 'folder-refused' },
  });
});

test('a label that is deleted during a run is made again', async () => {
  const { gmail, box, labels, upload } = await arrange();
  gmail.before = atFirst(IMPORT, () => void box.labels.pop());
  expect(await upload({ Work: [mail(1)] })).toMatchObject({ delivered: 1, failed: 0 });
  expect(labels()).toEqual({ 'Mail 1': 'UNREAD,Work' });
});

test('a refused attachment is set aside, holds up nothing, and stays at the source', async () => {
  const { source, count } = await arrange();
  const old = await source();
  await old.add([mail('program', { headers: 'Content-Type: application/x-msdownload; name="a.exe"\r\n' }), mail(2)]);
  expect(await old.collect({ delete: 'delivered' })).toMatchObject({
    ...{ delivered: 1, failed: 1, deleted: 1 },
    refusals: [{ reason: expect.stringContaining('Invalid attachment') }],
  });
  await old.collect({ delete: 'delivered' });
  expect(count(IMPORT)).toBe(2);
  expect(await old.left()).toEqual(['Mail program']);
});

test.each([
  [403, 'userRateLimitExceeded', 'User Rate Limit Exceeded', IMPORT],
  [429, 'rateLimitExceeded', 'Too many concurrent requests for user', 'messages.list'],
])('after %i %s it pauses for a second, and carries on', async (code, reason, message, method) => {
  const { gmail, box, upload } = await arrange();
  const times = [];
  const refuse = atFirst(method, raise(refusal(code, reason, message)));
  gmail.before = (call) => (call.name === method ? times.push(performance.now()) && refuse(call) : undefined);
  expect(await upload([mail(1)])).toMatchObject({ delivered: 1 });
  expect(times[1] - times[0]).toBeGreaterThan(990);
  expect(box.messages).toHaveLength(1);
});

const inFiveHours = new Date(Date.now() + 5 * 3_600_000).toISOString();

test.each([
  [403, 'dailyLimitExceeded', 'Daily Limit Exceeded', expect.any(String)],
  [429, 'rateLimitExceeded', `User-rate limit exceeded.  Retry after ${inFiveHours} (Mail upload)`, inFiveHours],
])("the day's allowance, told by %i, stops the run for now", async (code, reason, message, time) => {
  const { gmail, box, run, upload } = await arrange();
  gmail.before = atFirst(IMPORT, raise(refusal(code, reason, message)), Infinity);
  const stopped = { code: 'limit-reached', until: time };
  expect(await upload(numberedMails(9))).toMatchObject({ waiting: 9, failed: 0, stopped });
  gmail.before = () => {};
  run.automatic = true;
  expect(await upload(numberedMails(9))).toMatchObject({ delivered: 0, stopped });
  run.automatic = false;
  expect(await upload(numberedMails(9))).toMatchObject({ delivered: 9 });
  expect(box.messages).toHaveLength(9);
});

test("it stops by itself before the day's megabytes are used up", async () => {
  const { run, upload } = await arrange();
  run.limits = { megabytesPerDay: 1 };
  const messages = [1, 2].map((number) => mail(number, { body: 'line\r\n'.repeat(100_000) }));
  expect(await upload(messages)).toMatchObject({ delivered: 1, waiting: 1, stopped: { code: 'limit-reached' } });
});

test('an API that is switched off says where to switch it on', async () => {
  const { gmail, upload } = await arrange();
  gmail.isEnabled = false;
  expect(await upload([mail(1)])).toMatchObject({
    waiting: 1,
    stopped: { code: 'server-refused', advice: expect.stringContaining('/apis/library/gmail.googleapis.com') },
  });
});

test.each([
  ['is lost', (call) => call.cut(), mail(1)],
  ['is an error of the server', raise(refusal(500, 'backendError', 'Backend Error')), withMessageId(1)],
])('an import whose answer %s is found, although no search shows it yet', async (_, fault, text) => {
  const { gmail, box, count, upload } = await arrange();
  box.isIndexLate = true;
  gmail.after = atFirst(IMPORT, fault);
  expect(await upload([text])).toMatchObject({ delivered: 1 });
  expect(count(IMPORT)).toBe(1);
});

test('an import that is finished only after it was sent again leaves its repeat in the trash', async () => {
  const { gmail, box, upload } = await arrange();
  let finishFirst;
  gmail.before = (call) => {
    if (call.name !== IMPORT) return;
    if (finishFirst) return finishFirst();
    call.cut();
    return new Promise((done) => {
      finishFirst = done;
    });
  };
  expect(await upload([mail(1)])).toMatchObject({ delivered: 1 });
  expect(box.messages.map(box.namesOf)).toEqual([
    ['INBOX', 'UNREAD'],
    ['TRASH', 'UNREAD'],
  ]);
});

test.each([
  ['carries on where it broke off', false, 1],
  ['starts again if Gmail has forgotten it', true, 2],
])('the upload of a large message %s', async (_, forgets, sessions) => {
  const { gmail, box, upload } = await arrange();
  const large = AWKWARD + `${'x'.repeat(70)}\r\n`.repeat(LIMITS.heldBytes / 70);
  let sent = 0;
  function onData(from, bytes, link) {
    if (from !== 'client') return;
    if (sent < 6e6 && sent + bytes.length >= 6e6) {
      link.cut();
      if (forgets) gmail.sessions.clear();
    }
    sent += bytes.length;
  }
  // Gmail is to have heard of the cut by the time that it is asked what has arrived.
  const isAsking = ({ headers }) => headers['content-range']?.includes('*');
  gmail.before = (call) => isAsking(call) && until(() => gmail.calls.some(({ length }) => length > 1e6), 'the cut');
  const { port } = await startRelay(gmail.port, { onData });
  vi.stubEnv('MAILMARKS_GMAIL_SERVER', `http://127.0.0.1:${port}`);
  expect(await upload([large])).toMatchObject({ delivered: 1 });
  expect(box.messages.map(({ text }) => withoutId(text) === large)).toEqual([true]);
  expect(gmail.calls.filter(({ name, verb }) => name === IMPORT && verb === 'POST')).toHaveLength(sessions);
  expect(sent > large.length + 5e6).toBe(forgets);
});
