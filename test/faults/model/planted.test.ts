import { expect, test, vi } from 'vitest';
import { onCleanup } from '../../support/cleanup.ts';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore, play } from './model.ts';

const planted = vi.hoisted(() => ({ fault: {} }));

vi.mock('../../../native-host/delivery/presence/presence.ts', async (original) => {
  const real = await original();
  return { ...real, openPresence: (...args) => ({ ...real.openPresence(...args), ...planted.fault }) };
});

vi.mock('../../../native-host/mail/same-mail.ts', async (original) => {
  const real = await original();
  return { isSameMail: (...args) => (planted.fault.isSameMail ?? real.isSameMail)(...args) };
});

vi.mock('../../../native-host/collecting/deletion/plan.ts', async (original) => {
  const real = await original();
  const planDeletion = (all, rule) =>
    real.planDeletion(
      all.map(([candidate, evidence]) => [candidate, { ...evidence, ...planted.fault.evidence }]),
      rule,
    );
  return { ...real, planDeletion };
});

const MAILDIRS = ['maildir', 'maildir'];

function plant(fault) {
  planted.fault = fault;
  onCleanup(() => Object.assign(planted, { fault: {} }));
}

test.each([
  ['there', /untrue: /],
  ['send', /doubled: /],
])('the model finds a presence that always answers "%s"', PATIENCE, async (is, complaint) => {
  plant({ decide: () => ({ is }) });
  await expect(explore(MAILDIRS, 500, { topics: [['upload']], endOnFailure: true })).rejects.toThrow(complaint);
});

test('the model finds a migration that overlooks what the user has moved', PATIENCE, async () => {
  const migrate = ['migrate', { mailbox: 0 }];
  const steps = [['formerReceives'], migrate, ['tidy', { how: 'Archive', which: 0 }], ['newComputer'], migrate];
  await play(MAILDIRS, steps);
  plant({ seemsMoved: () => false });
  await expect(play(MAILDIRS, steps)).rejects.toThrow(/doubled: /);
});

test('the model notices a deletion at the source that no look allowed', PATIENCE, async () => {
  const steps = [['collect'], ['tidy', { how: 'delete', which: 0 }], ['startDeleting', { rule: 'delivered' }]];
  await play(MAILDIRS, steps);
  plant({ evidence: { original: 'same', copy: 'whole' } });
  await expect(play(MAILDIRS, steps)).rejects.toThrow(/lost: .* its destination lacks it/);
});

test.each(IS_FULL ? ['maildir', 'imap', 'smtp', 'gmail'] : ['maildir'])(
  'the model finds mail lost when copies in %s are not compared',
  PATIENCE,
  async (kind) => {
    plant({ isSameMail: async () => true });
    await expect(explore([kind], 500, { topics: [['damage']], endOnFailure: true })).rejects.toThrow(/lost: |untrue: /);
    const harm = ['harm', { place: 'home', which: 0, how: 'overwrite' }];
    const collect = (rule) => ['collectAndDelete', { protocol: 'imap', rule }];
    await expect(play([kind], [collect('never'), harm, collect('delivered')])).rejects.toThrow(
      /lost: .* no copy is whole/,
    );
  },
);
