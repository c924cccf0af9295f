import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { PROGRAMS } from '../../scripts/programs.js';
import { finished, MAIN } from '../support/machine.ts';

export const ROUND_TRIP = { roundTripMs: 30 };
const ROUNDS = Number(process.env.ROUNDS ?? 3);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function timed(work) {
  // Or the first to sync a file would pay for all that was written while preparing.
  execFileSync('sync');
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Runs a whole process, which must succeed. */
export async function execute(machine, program, ...args) {
  const child = spawn(program, args, { env: machine.env, cwd: machine.home });
  child.stdin.end();
  const result = await finished(child);
  assert.equal(result.code, 0, `${program}: ${result.stderr}`);
  return result;
}

export async function peakMegabytes(machine, ...args) {
  const { stdout, stderr } = await execute(
    machine,
    PROGRAMS.time.find(),
    '-f',
    '%M',
    process.execPath,
    MAIN,
    ...args,
    '--json',
  );
  return { megabytes: Number(stderr.trim().split('\n').at(-1)) / 1024, ...JSON.parse(stdout) };
}

/** Runs the contenders in turn, several times. Each gets a name of its own for the round, and returns its seconds. */
export async function race(title, contenders, rounds = ROUNDS) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  let turn = 0;
  for (let round = 0; round < rounds; round++)
    for (const [name, contender] of Object.entries(contenders)) times[name].push(await contender(`user${turn++}`));
  console.log(`\n${title} (median of ${rounds})`);
  for (const [name, seconds] of Object.entries(times)) figure(name, median(seconds), 's');
  return Object.fromEntries(Object.entries(times).map(([name, seconds]) => [name, median(seconds)]));
}

export function figure(name, value, unit = '', note = '') {
  console.log(
    `  ${name.padEnd(44)} ${String(Number(value.toPrecision(3))).padStart(8)} ${unit.padEnd(2)} ${note}`.trimEnd(),
  );
}

export function target(name, value, { atLeast = -Infinity, atMost = Infinity, unit = '×' }) {
  const bound = atMost === Infinity ? `at least ${atLeast}` : `at most ${atMost}`;
  figure(name, value, unit, `${value >= atLeast && value <= atMost ? 'met' : 'MISSED'}: ${bound}`);
}
