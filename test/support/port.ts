import { spawn } from 'node:child_process';
import { encodeFrame, readFrames } from '../../native-host/messaging/frames.ts';
import { createClient } from '../../native-host/protocol/client.ts';
import { CHROMIUM_ID } from '../../native-host/protocol/identity.ts';
import { onCleanup } from './cleanup.ts';

/** Starts the host as a browser does. */
export function openPort(
  machine,
  command = [process.execPath, machine.program.main, `chrome-extension://${CHROMIUM_ID}/`],
) {
  const child = spawn(command[0], command.slice(1), { env: machine.env });
  const client = createClient((request) => child.stdin.write(encodeFrame(request)));
  const replies = [];
  const ended = (async () => {
    for await (const reply of readFrames(child.stdout)) {
      replies.push(reply);
      if (!(reply instanceof Error)) client.receive(reply);
    }
  })();
  child.stdin.on('error', () => {});
  onCleanup(() => child.kill('SIGKILL'));
  return { child, replies, ended, call: client.call };
}

export async function greetedPort(machine, command) {
  const port = openPort(machine, command);
  await port.call('hello', { protocol: 1 });
  return port;
}
