import { execFileSync } from 'node:child_process';

/** Its questions, such as whether folders should become tags, are all answered with no. */
export function buku(machine, ...args) {
  return execFileSync('buku', ['--nostdin', ...args], {
    env: machine.env,
    encoding: 'utf8',
    stdio: 'pipe',
    input: 'n\n'.repeat(5),
  });
}
