import type { Command } from 'commander';
import { diagnose } from '../../jobs/setup/doctor.ts';
import { VERSION } from '../../protocol/version.ts';
import { command, type Output } from '../command.ts';
import { type Line, print } from '../output.ts';

const SIGNS = { ok: ['green', '✓'], repaired: ['green', '↻'], warning: ['yellow', '!'], failed: ['red', '✗'] } as const;

export function define(program: Command): void {
  command(program, 'doctor', 'find what is wrong, and repair what can be', 'doctor').action(async (options: Output) => {
    const findings = await diagnose();
    const ok = findings.every(({ state }) => state !== 'failed');
    const about = { version: VERSION, node: process.versions.node, system: `${process.platform} ${process.arch}` };
    print(options, { ok, ...about, findings }, () => [
      `Mailmarks ${about.version}, Node ${about.node}, ${about.system}`,
      ...findings.map(({ check, state, text }): Line => [[...SIGNS[state]], ` ${check.padEnd(10)} ${text}`]),
    ]);
    if (!ok) process.exitCode = 1;
  });
}
