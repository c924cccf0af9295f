import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { subjectsIn } from '../support/collector.ts';
import { startDovecot } from '../support/dovecot.ts';
import { withFakeScheduler } from '../support/fake-scheduler.ts';
import { startGmail } from '../support/gmail.ts';
import { createMachine, PASSWORD } from '../support/machine.ts';
import { mail, subjectOf } from '../support/mail.ts';
import { inspectPage, showSection } from '../support/pages.ts';
import { startTokenServer } from '../support/token-server.ts';

test('the guide brings other accounts into Gmail, with an app password and through the API', async () => {
  const tokens = await startTokenServer({ clientSecret: 'my-secret' });
  const [dovecot, gmail] = [await startDovecot({ tokenServer: tokens.url }), await startGmail(tokens)];
  const box = gmail.account();
  const machine = createMachine({ MAILMARKS_OAUTH_SERVER: tokens.url, MAILMARKS_GMAIL_SERVER: gmail.url });
  const units = withFakeScheduler(machine);
  const { options } = await launchChromium(machine);
  const click = (name) => options.getByRole('button', { name, exact: true }).click();
  const follow = (name) => options.getByRole('link', { name }).first().click();

  async function enter(address) {
    await options.getByLabel('Mail address').fill(address);
    await click('Continue');
  }
  async function useDovecot(user) {
    const fields = { 'SMTP server': '', 'POP3 server': '', 'IMAP server': '127.0.0.1', 'IMAP user': user };
    for (const [label, value] of Object.entries(fields)) await options.getByLabel(label).fill(value);
    await options.getByLabel('IMAP security').selectOption('STARTTLS');
    await options.getByLabel('IMAP port').fill(String(dovecot.ports.imap));
  }
  async function addOther(user) {
    await options.getByText('Mail goes to me@gmail.com').waitFor();
    await enter(`${user}@mail.invalid`);
    await useDovecot(user);
    await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
    await click('Test and save');
    await options.getByLabel('Also collect its junk').check();
  }

  await dovecot.add('old', [mail('fetched by Gmail')]);
  await follow('Bring my other accounts into Gmail');
  await options.getByText('An app password is quick').waitFor();
  await inspectPage(options, 'gmail-choice');
  await click('With an app password');
  await enter('old@mail.invalid');
  await options.getByText('does not seem to be at Gmail').waitFor();
  await enter('me@gmail.com');
  await options.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await inspectPage(options, 'gmail-password');
  await options.getByText('Servers', { exact: true }).click();
  await useDovecot('me');
  await click('Test and save');
  await addOther('old');
  await options.getByLabel('Start from today').check();
  await options.getByLabel('Delete at the source').selectOption('move');
  await inspectPage(options, 'gmail-source');
  await click('Test and save source');
  await options.getByText('only while this browser is open').waitFor();
  await inspectPage(options, 'gmail-schedule');
  await click('Collect with no browser open too');
  await options.getByText('every 15 minutes').waitFor();
  expect(units()).toHaveLength(2);

  await showSection(options, 'collect');
  await dovecot.add('old', [mail('new')]);
  await dovecot.add('old', [mail('junk')], 'Junk');
  await machine.ok('collect');
  expect(await subjectsIn(dovecot, 'me')).toEqual(['Mail new']);
  expect(await subjectsIn(dovecot, 'me', 'Junk')).toEqual(['Mail junk']);
  expect(await subjectsIn(dovecot, 'old')).toEqual(['Mail fetched by Gmail']);
  await click('Change');
  await options.getByLabel('Leave the mail from before').uncheck();
  await options.getByText('The older mail will be collected, and then moved').waitFor();
  await inspectPage(options, 'collect-older');
  await click('Test and save source');
  await click('Collect now');
  await expect.poll(() => subjectsIn(dovecot, 'old', 'Collected')).toEqual(['Mail fetched by Gmail', 'Mail new']);

  await dovecot.add('work', [mail('work')]);
  await dovecot.add('work', [mail('spam')], 'Spam');
  await showSection(options, 'gmail');
  await click('Through Gmail’s API');
  await enter('me@gmail.com');
  await options.getByLabel('Client id').fill('my-client');
  await options.getByLabel('Client secret').fill('my-secret');
  await inspectPage(options, 'gmail-api');
  await options.getByText('Servers', { exact: true }).click();
  await useDovecot('me');
  await click('Sign in and save');
  await options.getByText('Mail goes to me@gmail.com').waitFor();
  await options.bringToFront();
  await addOther('work');
  await options.getByLabel('Label', { exact: true }).fill('Work');
  gmail.isEnabled = false;
  await click('Test and save source');
  await options.getByRole('alert').getByText('gmail.googleapis.com').waitFor();
  await inspectPage(options, 'gmail-api-off');
  gmail.isEnabled = true;
  await click('Test and save source');
  await options.getByText('every 15 minutes').waitFor();
  await inspectPage(options, 'gmail-done');
  await machine.ok('collect', 'work@mail.invalid');
  expect(box.messages.map((message) => [subjectOf(message.text), ...box.namesOf(message)])).toEqual([
    ['Mail work', 'INBOX', 'UNREAD', 'Work'],
    ['Mail spam', 'SPAM', 'UNREAD'],
  ]);

  await showSection(options, 'settings');
  await options.getByLabel('Put a notice in my inbox').uncheck();
  await click('Save');
  await options.getByText('Saved.').waitFor();
  await inspectPage(options, 'settings-notices');
  expect(await machine.ok('config', 'get', 'collecting.failureNotices')).toBe(false);
});
