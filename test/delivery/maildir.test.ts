import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openMaildir } from '../../native-host/delivery/destinations/maildir.ts';
import { signedInMachine } from '../support/machine.ts';

test('a Maildir whose disk goes during a run is not made anew', async () => {
  const disk = join(signedInMachine().home, 'disk');
  const destination = openMaildir(join(disk, 'Backup'));
  await destination.prepare([], 0);
  renameSync(disk, `${disk} unplugged`);
  await expect(destination.prepare(['Sent'], 0)).rejects.toThrow(/has gone/);
  expect(existsSync(disk)).toBe(false);
});
