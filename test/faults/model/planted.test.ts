import { expect, test, vi } from 'vitest';
import { onCleanup } from '../../support/cleanup.ts';
import { PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

const planted = vi.hoisted(() => ({ fault: {} }));

vi.mock('../../../native-host/delivery/presence/presence.ts', async (original) => {
  const real = await original();
  return { ...real, openPresence: (...args) => ({ ...real.openPresence(...args), ...planted.fault }) };
});

test.each([
  ['says that everything is there', 'upload', { decide: () => ({ is: 'there' }) }, /untrue: /],
  ['says that everything is missing', 'upload', { decide: () => ({ is: 'send' }) }, /doubled: /],
  [
    'lets the source delete without a look',
    'collect',
    { locateLeaving: () => ({ is: 'present', path: 'INBOX', isOurs: true }) },
    /lost: .* its destination lacks it/,
  ],
])('the model catches a presence that %s', PATIENCE, async (_, topic, fault, complaint) => {
  planted.fault = fault;
  onCleanup(() => Object.assign(planted, { fault: {} }));
  const exploring = explore(['maildir', 'maildir'], 500, { topics: [[topic]], endOnFailure: true });
  await expect(exploring).rejects.toThrow(complaint);
});
