import assert from 'node:assert/strict';
import { createMachine } from '../support/machine.ts';
import { realisticExport } from './corpus.ts';
import { execute, race, target, timed } from './measure.ts';

export async function readBookmarks() {
  const machine = createMachine();
  const [small, large] = [5000, 50_000].map((count) => machine.write(`${count}.html`, realisticExport(count)));
  const read = (file, count) => () => timed(async () => assert.equal((await machine.ok('read', file)).length, count));
  const times = await race('Reading a bookmark file', {
    'mailmarks, 5,000': read(small, 5000),
    'mailmarks, 50,000': read(large, 50_000),
    'buku -i, 50,000': () => timed(() => execute(createMachine(), 'buku', '--nostdin', '--tacit', '-i', large)),
  });
  target('50,000 against 5,000', times['mailmarks, 50,000'] / times['mailmarks, 5,000'], { atMost: 12 });
  target("our time against buku's", times['mailmarks, 50,000'] / times['buku -i, 50,000'], { atMost: 0.1 });
}
