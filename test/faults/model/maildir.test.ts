import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore, play } from './model.ts';

test('ordinary life loses and doubles nothing in two Maildirs', PATIENCE, () =>
  explore(['maildir', 'maildir'], Number(process.env.SEQUENCES ?? (IS_FULL ? 1300 : 24))),
);

test('a title that is taken back after a killed sync does not stay', PATIENCE, async () => {
  const sync = (title, mishap = {}) => ['sync', { titles: [title], mishap }];
  for (const killAt of [9, 10, 11, 12])
    await play(['maildir', 'maildir'], [sync('One'), sync('Two', { killAt }), sync('One')]);
});
