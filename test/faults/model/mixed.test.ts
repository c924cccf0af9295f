import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

test('ordinary life loses and doubles nothing between IMAP and a Maildir', PATIENCE, () =>
  explore(['imap', 'maildir'], Number(process.env.SEQUENCES ?? (IS_FULL ? 350 : 8))),
);
