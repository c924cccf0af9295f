import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

test('a library in IMAP is the same on every computer, and loses no note', PATIENCE, () =>
  explore(['imap', 'library'], Number(process.env.SEQUENCES ?? (IS_FULL ? 400 : 3)), { topics: [['library']] }),
);
