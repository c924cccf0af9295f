import { createServer } from 'node:net';
import { onCleanup } from './cleanup.ts';

/** A loopback server for faults and quirks. Returns its port. */
export async function listen(onConnection) {
  const sockets = new Set();
  const server = createServer({ noDelay: true, allowHalfOpen: false }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    onConnection(socket);
  });
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  onCleanup(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}
