import { startRelay } from './sockets.ts';

/**
 * A relay that shows a real IMAP server with the faults of others. `command(text, link)` can return another command
 * in its place, or an answer of its own, which starts with NO, BAD or OK. `reply(text)` can rewrite what comes back.
 */
export async function faultyImap(dovecot, user, { command = () => undefined, reply = (text) => text }) {
  function onData(from, bytes, link) {
    const text = bytes.toString('latin1');
    if (from === 'server') return Buffer.from(reply(text), 'latin1');
    const [, tag, rest] = /^(\S+) (.*)\r\n$/.exec(text) ?? [];
    const instead = rest && command(rest, link);
    if (instead === undefined) return bytes;
    if (!/^(NO|BAD|OK) /.test(instead)) return instead && `${tag} ${instead}\r\n`;
    link.client.write(`${tag} ${instead}\r\n`);
    return '';
  }
  return dovecot.url('imap', user, (await startRelay(dovecot.ports.imap, { onData })).port);
}

/** Whether a set such as `1,3:5` holds this number. */
export const holds = (set = '', uid) =>
  set.split(',').some((range) => {
    const [first, last = first] = range.replace('*', 'Infinity').split(':').map(Number);
    return first <= uid && uid <= last;
  });
