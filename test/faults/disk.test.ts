import { spawn } from 'node:child_process';
import { expect, test } from 'vitest';
import { createMachine, finished, MAIN, netscapeHtml, numberedLinks } from '../support/machine.ts';
import { startSmtp } from '../support/smtp.ts';

/** A cap on the size of files makes writes fail part-way, as a full disk does, and needs no privileges. */
function runWithFullDisk(machine, kilobytes, ...args) {
  const script = `ulimit -f ${kilobytes}; exec "$@"`;
  return finished(spawn('bash', ['-c', script, '-', process.execPath, MAIN, ...args], { env: machine.env }));
}

test.each([16, 200, 700])(
  'a disk that fills after %i kB stops a sync clearly, and loses nothing',
  async (kilobytes) => {
    const machine = createMachine();
    const smtp = await startSmtp();
    const args = ['sync', machine.write('b.html', netscapeHtml(numberedLinks(150))), '--to', smtp.url];
    expect(await runWithFullDisk(machine, kilobytes, ...args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('disk is full'),
    });
    await machine.ok(...args);
    expect(new Set(await smtp.subjects()).size).toBe(150);
    expect(smtp.received.length).toBeLessThanOrEqual(153);
  },
);
