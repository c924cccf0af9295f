import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { installPrograms, PROGRAMS } from '../../scripts/programs.js';
import { onCleanup } from './cleanup.ts';
import { until } from './machine.ts';

/** Mail servers refuse to keep mail as root. */
export const OWNER = process.getuid() === 0 ? { username: 'nobody', uid: 65_534, gid: 65_534 } : userInfo();

/** Where a server's packages are unpacked, and the environment in which its programs find their libraries. */
export function unpacked(name) {
  if (installPrograms([name]).length > 0) throw new Error(`${name} could not be fetched.`);
  const root = PROGRAMS[name].find();
  const system = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  const libraries = [
    `lib/${system}`,
    `usr/lib/${system}`,
    `usr/lib/${system}/courier-authlib`,
    'usr/lib',
    'usr/lib/postfix',
  ];
  const LD_LIBRARY_PATH = libraries.map((folder) => `${root}/${folder}`).join(':');
  return { root, env: { LD_LIBRARY_PATH, SASL_PATH: `${root}/usr/lib/${system}/sasl2` } };
}

/** Runs a program until the test ends, in a process group of its own so that its children end with it. */
export function startDaemon(command, args, options) {
  const child = spawn(command, args, { ...options, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  onCleanup(() => hasEnded() || (process.kill(-child.pid, 'SIGKILL') && exited));

  const greets = (port) =>
    new Promise((done) => {
      const socket = connect(port, '127.0.0.1').setTimeout(5000);
      for (const event of ['data', 'error', 'close', 'timeout'])
        socket.on(event, () => {
          socket.destroy();
          done(event === 'data');
        });
    });

  return {
    async listensOn(port) {
      await until(async () => hasEnded() || (await greets(port)), command);
      if (hasEnded()) throw new Error(`${command} did not start: ${errors}`);
    },
  };
}

/** Someone else can take a port between our finding it and a server's binding it. */
export const withTries = (launch, tries = 3) =>
  launch().catch((error) => (tries > 1 ? withTries(launch, tries - 1) : Promise.reject(error)));
