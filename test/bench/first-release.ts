import assert from 'node:assert/strict';
import { startDovecot } from '../support/dovecot.ts';
import { MAIN, signedInMachine } from '../support/machine.ts';
import { greetedPort, type openPort } from '../support/port.ts';
import { firstRelease } from '../support/releases.ts';
import { startRelay } from '../support/sockets.ts';
import { realisticExport } from './corpus.ts';
import { ROUND_TRIP, race, target, timed } from './measure.ts';

/** Starting is brief, so it takes many rounds to tell two programs apart. */
const START_ROUNDS = 21;

/** `work` gets a new machine that runs one release or the other, and returns its seconds. */
async function compare(title, { atMost, rounds }: { atMost: number; rounds?: number }, work) {
  const running = (main) => (user) => {
    const machine = signedInMachine();
    machine.program.main = main;
    return work(machine, user);
  };
  const first = firstRelease({ skip: assert.fail });
  const times = await race(title, { mailmarks: running(MAIN), 'the first release': running(first) }, rounds);
  target("our time against the first release's", times.mailmarks / times['the first release'], { atMost });
}

export async function firstReleaseStart() {
  await compare('From the start to the first native reply', { atMost: 1, rounds: START_ROUNDS }, async (machine) => {
    const ports: ReturnType<typeof openPort>[] = [];
    const seconds = await timed(async () => ports.push(await greetedPort(machine, undefined)));
    for (const { child, ended } of ports) {
      child.stdin.end();
      await ended;
    }
    return seconds;
  });
  await compare('Printing the version', { atMost: 1, rounds: START_ROUNDS }, (machine) =>
    timed(async () => assert.match((await machine.run('--version')).stdout, /^\d+\.\d+\.\d+\n$/)),
  );
}

export async function firstReleaseRead() {
  const file = signedInMachine().write('b.html', realisticExport(50_000));
  await compare('Reading 50,000 bookmarks from HTML', { atMost: 1.1 }, (machine) =>
    timed(async () => assert.equal((await machine.ok('read', file)).length, 50_000)),
  );
}

export async function firstReleaseSync() {
  const dovecot = await startDovecot();
  const { port } = await startRelay(dovecot.ports.imap, ROUND_TRIP);
  const file = signedInMachine().write('b.html', realisticExport(5000));
  await compare('Sending 5,000 bookmarks to an IMAP folder', { atMost: 1.1 }, async (machine, user) => {
    const seconds = await timed(() => machine.ok('sync', file, '--to', dovecot.url('imap', user, port)));
    assert.equal((await dovecot.messages(user, 'Bookmarks')).length, 5000);
    return seconds;
  });
}
