import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createMachine } from '../support/machine.ts';

const COMMANDS = readdirSync('native-host/cli/commands').map((file) => file.replace('.ts', ''));

test('--help names every command on one screen, and help --all describes each', async () => {
  const machine = createMachine();
  const [short, all] = await Promise.all([machine.run('--help'), machine.run('help', '--all')]);
  const lines = short.stdout.split('\n');
  expect(lines.length).toBeLessThan(36);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(lines.flatMap((line) => (line.startsWith('  ') ? line.split(/[ ,]+/) : []))).toEqual(
    expect.arrayContaining(COMMANDS),
  );
  expect(all.stdout.match(/(?<=^ {2})[a-z][\w-]+/gm).sort()).toEqual([...COMMANDS, 'help'].sort());
});
