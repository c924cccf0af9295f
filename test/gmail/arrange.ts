import { vi } from 'vitest';
import { collect } from '../../native-host/jobs/mail/collect.ts';
import { uploadMail } from '../../native-host/jobs/mail/upload.ts';
import { verify } from '../../native-host/jobs/mail/verify.ts';
import { sourceSchema } from '../../native-host/protocol/settings.ts';
import { steadyNow } from '../../native-host/store/core/clock.ts';
import { updateSettings } from '../../native-host/store/core/settings.ts';
import { startDovecot } from '../support/dovecot.ts';
import { startGmail } from '../support/gmail.ts';
import { PASSWORD } from '../support/machine.ts';
import { mail, mbox, subjectOf } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';

export const withMessageId = (name) => mail(name, { headers: `Message-ID: <${name}@example.org>\r\n` });

/** More than a look reads. */
export function fill(box, count = 201) {
  for (let number = 0; number < count; number++) box.add(mail(`old ${number}`), [], 1e12 + number * 1e6);
}

/** The stand-in with one mailbox, and a computer whose jobs run inside the test. */
export async function arrange() {
  const gmail = await startGmail();
  const box = gmail.account();
  const run = { signal: new AbortController().signal, report() {}, sourcePassword: PASSWORD };
  let machine = useMachine();
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);

  return {
    gmail,
    box,
    run,
    changeComputer() {
      machine = useMachine();
    },
    count: (name) => gmail.calls.filter((call) => call.name === name).length,
    /** Each message's labels, by its subject. */
    labels: () => Object.fromEntries(box.messages.map((each) => [subjectOf(each.text), box.namesOf(each).join()])),
    verify: (options = {}) => verify({ mailbox: box.to, ...options }, run),

    /** Takes the messages of one file, or of each folder by its name. */
    upload(messages, options = {}) {
      const files = Array.isArray(messages) ? [messages] : Object.values(messages);
      const names = Array.isArray(messages) ? ['a.mbox'] : Object.keys(messages).map((name) => `Old/${name}`);
      const [file] = names.map((name, index) => machine.write(name, mbox(files[index])));
      const paths = [Array.isArray(messages) ? file : `${machine.home}/Old`];
      return uploadMail({ paths, to: box.to, ...options }, { since: steadyNow() + 1 }, run);
    },

    async source() {
      const dovecot = await startDovecot();
      const settings = (more) => sourceSchema.parse({ from: dovecot.url('imap', 'old'), to: box.to, ...more });
      return {
        dovecot,
        add: (texts, flags = []) => dovecot.add('old', texts, 'INBOX', flags),
        left: async () => (await dovecot.messages('old')).map(({ text }) => subjectOf(text)),
        collect: (more = {}, options = {}) => collect([['old', settings(more)]], options, run),
        save: (more) => updateSettings(({ sources }) => Object.assign(sources, { old: settings(more) })),
      };
    },
  };
}

/** Has the stand-in do something at the first so many calls of a method. */
export function atFirst(name, act, times = 1) {
  let left = times;
  return (call) => (call.name === name && left-- > 0 ? act(call) : undefined);
}

export const raise = (refusal) => () => Promise.reject(refusal);
