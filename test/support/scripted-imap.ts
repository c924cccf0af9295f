import { listen } from './sockets.ts';

/** Just enough IMAP for quirks of APPEND. `answer(text)` gives the reply to one message; it is kept if that is OK. */
export async function scriptedImap({ capabilities = 'IMAP4rev1 LITERAL+', answer = () => 'OK done' } = {}) {
  const kept = [];
  const commands = [];
  const port = await listen((socket) => {
    let input = '';
    socket.write(`* OK [CAPABILITY ${capabilities}] ready\r\n`);
    socket.setEncoding('latin1').on('data', (text) => {
      for (input += text; input.includes('\r\n'); ) {
        const [line] = input.split('\r\n', 1);
        const [tag, name] = line.split(' ');
        const size = name === 'APPEND' ? Number(/\{(\d+)\+\}$/.exec(line)[1]) + 2 : 0;
        if (input.length < line.length + 2 + size) return;
        const message = input.slice(line.length + 2, line.length + size);
        input = input.slice(line.length + 2 + size);
        commands.push(line.slice(tag.length + 1));
        const data = {
          CAPABILITY: `* CAPABILITY ${capabilities}\r\n`,
          LIST: '* LIST (\\Noselect) "/" ""\r\n',
          STATUS: '* STATUS {5}\r\nINBOX (UIDNEXT 1 UIDVALIDITY 1)\r\n',
        };
        const reply = name === 'APPEND' ? answer(message) : 'OK done';
        if (name === 'APPEND' && reply.startsWith('OK')) kept.push(message);
        socket.write(`${data[name] ?? ''}${tag} ${reply}\r\n`);
      }
    });
  });
  return { port, url: `imap://127.0.0.1:${port}`, kept, commands };
}
