import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { keptPath } from '../../native-host/delivery/kept.ts';
import { copyPath, listSetAside, setAside, withdraw } from '../../native-host/delivery/set-aside.ts';
import { mailTarget } from '../../native-host/delivery/target.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { ledgerOf } from '../../native-host/store/mail/ledger.ts';
import { mail } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';

const bytes = Buffer.from(mail(1));
const id = mailId(bytes);

function refuse({ home }, name) {
  const message = { id, bytes, folder: [], date: new Date(0), flags: [] };
  setAside(mailTarget({ to: `maildir:${join(home, name)}` }), message, { label: name, reason: 'No' });
}

test('a file stays while another refusal needs it, and then moves to kept/', () => {
  const machine = useMachine();
  for (const name of ['First', 'Second']) refuse(machine, name);
  withdraw(listSetAside().filter(({ label }) => label === 'First'));
  expect(listSetAside()).toMatchObject([{ label: 'Second' }]);
  withdraw(listSetAside());
  expect([listSetAside(), readFileSync(keptPath(id))]).toEqual([[], bytes]);
});

test('a delivery from before the refusal does not withdraw it', () => {
  const machine = useMachine();
  refuse(machine, 'Mail');
  const [{ destination, ledgerFolder }] = listSetAside();
  ledgerOf(destination).record(ledgerFolder, [id], 'delivered');
  refuse(machine, 'Mail');
  expect(listSetAside()).toHaveLength(1);
});

test('a file without a note is listed', () => {
  useMachine();
  expect(listSetAside()).toEqual([]);
  writeFileSync(copyPath(id), bytes);
  expect(listSetAside()).toMatchObject([{ id }]);
});
