import { expect, test } from 'vitest';
import { maildirStore } from '../../native-host/library/pull/maildir.ts';
import { createMaildir } from '../../native-host/mail/maildir.ts';
import { createMachine } from '../support/machine.ts';

test('a long pull from a Maildir lets other requests in between its batches', async () => {
  const { home, write } = createMachine();
  createMaildir(`${home}/Mail`);
  for (let number = 0; number < 501; number++) write(`Mail/new/${number}`, 'Subject: Hello\n\n');
  const turns = [];
  async function take() {
    turns.push('batch');
    setImmediate(() => turns.push('request'));
  }
  await maildirStore(`${home}/Mail`).scan({ cursor: () => ({ isTrusted: true }), refsIn: () => new Set() }, { take });
  expect(turns.slice(0, 3)).toEqual(['batch', 'request', 'batch']);
});
