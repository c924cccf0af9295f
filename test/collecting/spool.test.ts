import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openSpool } from '../../native-host/collecting/spool/spool.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { mail } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';

test('a spooled file that was cut short is reported and kept, and never passes for the message', () => {
  const folder = join(useMachine().state, 'spool', 'key');
  const open = () => openSpool('key', { name: 'old', to: 'maildir:Mail' });
  const [whole, cut] = [1, 2].map((number) => ({ bytes: Buffer.from(mail(number)), date: new Date(5), flags: [] }));
  const spool = open();
  for (const each of [whole, cut]) spool.add(mailId(each.bytes), each);
  spool.sync();
  const path = join(
    folder,
    readdirSync(folder).find((name) => name.startsWith(mailId(cut.bytes))),
  );
  truncateSync(path, 40);

  const reopened = open();
  expect(reopened.ids().map(reopened.read)).toEqual([whole]);
  expect(reopened.notices).toEqual([expect.stringContaining(`${path}.damaged`)]);
  expect(readFileSync(`${path}.damaged`, 'latin1')).toBe(mail(2).slice(0, 40));
});
