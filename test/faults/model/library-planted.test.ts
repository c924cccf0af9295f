import { expect, test, vi } from 'vitest';
import { PATIENCE } from '../scenario.ts';
import { play } from './model.ts';

const planted = vi.hoisted(() => ({ losesNotes: false }));

vi.mock('../../../native-host/library/format/change-message.ts', async (original) => {
  const real = await original();
  const written = ({ note, ...record }) => (planted.losesNotes ? record : { ...record, note });
  return { ...real, changesText: (changes, pages) => real.changesText(changes.map(written), pages) };
});

test('the model finds a note that a removal leaves only in the trash', PATIENCE, async () => {
  const steps = [
    ['writeNote', { who: 0, page: 0 }],
    ['remove', { who: 0, page: 0, mishap: {} }],
  ];
  await play(['maildir', 'library'], steps);
  planted.losesNotes = true;
  await expect(play(['maildir', 'library'], steps)).rejects.toThrow(/lost: /);
});
