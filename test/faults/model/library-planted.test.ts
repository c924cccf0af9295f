import { expect, test, vi } from 'vitest';
import { PATIENCE } from '../scenario.ts';
import { play } from './model.ts';

const planted = vi.hoisted(() => ({ losesNotes: false }));

vi.mock('../../../native-host/library/model/changes.ts', async (original) => {
  const real = await original();
  // A removal passes all the records that it says again, one by one with their index. A new record comes alone.
  const inPieces = (record, index) =>
    real.inPieces(planted.losesNotes && index !== undefined ? { ...record, note: '' } : record);
  return { ...real, inPieces };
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
