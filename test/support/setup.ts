import fc from 'fast-check';
import { afterEach } from 'vitest';
import { cleanUp } from './cleanup.ts';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_050_831) });
afterEach(cleanUp);
