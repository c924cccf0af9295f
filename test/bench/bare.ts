import { once } from 'node:events';
import { connect } from 'node:net';
import { PASSWORD } from '../support/machine.ts';

/** The protocols with nothing around them: no process to start, no file to read, nothing to record. */

async function open(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  let heard = '';
  socket.on('data', (text) => {
    heard = heard.slice(-200) + text;
  });
  async function say(text, reply) {
    heard = '';
    socket.write(text);
    while (!reply.test(heard)) await once(socket, 'data');
  }
  await once(socket, 'data');
  return { say, close: () => socket.destroy() };
}

async function logIn(port, user) {
  const imap = await open(port);
  await imap.say(`a AUTHENTICATE PLAIN ${Buffer.from(`\0${user}\0${PASSWORD}`).toString('base64')}\r\n`, /^a OK/m);
  return imap;
}

export async function multiAppend(port, user, texts) {
  const imap = await logIn(port, user);
  await imap.say(`b APPEND INBOX${texts.map((text) => ` {${text.length}+}\r\n${text}`).join('')}\r\n`, /^b OK/m);
  imap.close();
}

/** Four connections, each waiting only where LITERAL- makes it. */
export function appendOnFour(port, user, texts) {
  const left = [...texts];
  async function lane() {
    const imap = await logIn(port, user);
    let pending = '';
    for (let text = left.pop(); text; text = left.pop()) {
      if (text.length > 4096) await imap.say(`${pending}b APPEND INBOX {${text.length}}\r\n`, /^\+/m);
      pending = text.length > 4096 ? `${text}\r\n` : `${pending}b APPEND INBOX {${text.length}+}\r\n${text}\r\n`;
    }
    await imap.say(`${pending}z NOOP\r\n`, /^z OK/m);
    imap.close();
  }
  return Promise.all([lane(), lane(), lane(), lane()]);
}

export async function download(port, user, count) {
  const pop3 = await open(port);
  await pop3.say(`USER ${user}\r\nPASS ${PASSWORD}\r\n`, /Logged in/);
  await pop3.say(
    `${Array.from({ length: count }, (_, index) => `RETR ${index + 1}\r\n`).join('')}QUIT\r\n`,
    /Logging out/,
  );
  pop3.close();
}

/** Three connections, each sending one message at a time with a pipelined envelope. */
export function sendOnThree(port, texts) {
  const left = [...texts];
  async function lane() {
    const smtp = await open(port);
    await smtp.say('EHLO bench\r\n', /^250 /m);
    for (let text = left.pop(); text; text = left.pop()) {
      await smtp.say('MAIL FROM:<me@example.net>\r\nRCPT TO:<me@example.net>\r\nDATA\r\n', /^354/m);
      await smtp.say(`${text}.\r\n`, /^250/m);
    }
    smtp.close();
  }
  return Promise.all([lane(), lane(), lane()]);
}
