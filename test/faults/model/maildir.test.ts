import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

test('ordinary life loses and doubles nothing in two Maildirs', PATIENCE, () =>
  explore(['maildir', 'maildir'], Number(process.env.SEQUENCES ?? (IS_FULL ? 1300 : 24))),
);
