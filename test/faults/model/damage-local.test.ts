import { test } from 'vitest';
import { IS_FULL, PATIENCE } from '../scenario.ts';
import { explore } from './model.ts';

test.each(['maildir', 'gmail'])('damage at either end loses no original with a home in %s', PATIENCE, (kind) =>
  explore([kind], Number(process.env.SEQUENCES ?? (IS_FULL ? 500 : 4)), { topics: [['damage']] }),
);
