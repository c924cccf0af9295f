import { createHash } from 'node:crypto';
import { PASSWORD } from './machine.ts';
import { listen } from './sockets.ts';

const TIMESTAMP = '<1896.697170952@example.net>';
const multiline = (text) => `+OK\r\n${text.replace(/(^|\r\n)\./g, '$1..')}.\r\n`;

/**
 * A POP3 server for quirks. `box` holds `{ text, uid }`, and can be changed between connections.
 * `override(name, argument)` can answer a command itself.
 */
export async function scriptedPop3(texts, { capabilities = ['USER', 'UIDL', 'TOP'], batch = Infinity, override } = {}) {
  const box = texts.map((text, index) => ({ text, uid: `u${index}` }));
  const commands = [];
  const port = await listen((socket) => {
    const shown = box.slice(0, batch);
    const doomed = new Set();
    const listing = (value) => multiline(shown.map((message, index) => `${index + 1} ${value(message)}\r\n`).join(''));
    const offers = (name) => capabilities?.includes(name);
    const handlers = {
      CAPA: () => capabilities && multiline(capabilities.map((line) => `${line}\r\n`).join('')),
      USER: () => offers('USER') && '+OK\r\n',
      PASS: (password) => (password === PASSWORD ? '+OK\r\n' : '-ERR [AUTH] No\r\n'),
      APOP: (words) =>
        words.endsWith(
          createHash('md5')
            .update(TIMESTAMP + PASSWORD)
            .digest('hex'),
        ) && '+OK\r\n',
      LIST: () => listing(({ text }) => text.length),
      UIDL: () => offers('UIDL') && listing(({ uid }) => uid),
      TOP: (words) => offers('TOP') && multiline(shown[Number.parseInt(words, 10) - 1].text),
      NOOP: () => '+OK\r\n',
      DELE: (number) => doomed.add(shown[number - 1]) && '+OK\r\n',
      RETR(number) {
        if (offers('EXPIRE 0')) doomed.add(shown[number - 1]);
        return multiline(shown[number - 1].text);
      },
      QUIT() {
        box.splice(0, box.length, ...box.filter((message) => !doomed.has(message)));
        return '+OK\r\n';
      },
    };
    let input = '';
    socket.write(`+OK ready ${TIMESTAMP}\r\n`);
    socket.setEncoding('utf8').on('data', (text) => {
      const lines = (input + text).split('\r\n');
      input = lines.pop();
      for (const line of lines) {
        const [, name, argument] = /^(\S*) ?(.*)$/.exec(line);
        commands.push(name);
        socket.write(override?.(name, argument, socket) ?? (handlers[name]?.(argument) || '-ERR No\r\n'), 'latin1');
      }
    });
  });
  return { port, url: `pop3://old@127.0.0.1:${port}`, box, commands };
}
