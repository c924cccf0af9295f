import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

test('a library in a Maildir is the same on every computer, and loses no note', PATIENCE, () =>
  explore(['maildir', 'library'], Number(process.env.SEQUENCES ?? (IS_FULL ? 1600 : 10)), { topics: [['library']] }),
);
