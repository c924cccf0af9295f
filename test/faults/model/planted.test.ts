import { expect, test, vi } from 'vitest';
import { onCleanup } from '../../support/cleanup.ts';
import { PATIENCE } from '../scenario.ts';
import { explore, play } from './model.ts';

const planted = vi.hoisted(() => ({ fault: {} }));

vi.mock('../../../native-host/delivery/presence/presence.ts', async (original) => {
  const real = await original();
  return { ...real, openPresence: (...args) => ({ ...real.openPresence(...args), ...planted.fault }) };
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
  plant({ locateLeaving: () => ({ is: 'present', path: '', isOurs: true }) });
  await expect(play(MAILDIRS, steps)).rejects.toThrow(/lost: .* its destination lacks it/);
});
