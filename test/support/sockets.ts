import { connect, createServer } from 'node:net';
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

/**
 * Passes connections on to a loopback port, half the round trip late in each direction.
 * `onData(from, bytes, link)` can return other bytes to pass on, or end the link with `link.cut()`.
 */
export async function startRelay(target, { roundTripMs = 0, onData = undefined } = {}) {
  const seen = { connections: 0, open: 0, mostOpen: 0, roundTrips: 0, bytes: 0 };
  const later = (work) => (roundTripMs > 0 ? setTimeout(work, roundTripMs / 2) : work());
  const port = await listen((client) => {
    const server = connect({ port: target, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    const link = {
      client,
      server,
      isCut: false,
      cut: () => {
        link.isCut = true;
        client.destroy();
      },
    };
    let lastFrom;
    seen.connections++;
    seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
    client.on('close', () => seen.open--);
    for (const [name, from, to] of [
      ['client', client, server],
      ['server', server, client],
    ]) {
      from.on('data', (bytes) => {
        if (link.isCut) return;
        if (name === 'client' && lastFrom !== name) seen.roundTrips++;
        lastFrom = name;
        seen.bytes += bytes.length;
        const passed = onData?.(name, bytes, link) ?? bytes;
        later(() => {
          if (to.write(passed) || to.writableLength < 8e6 || from.isPaused()) return;
          from.pause();
          to.once('drain', () => from.resume());
        });
      });
      from.on('close', () => later(() => to.end().resume()));
    }
    onCleanup(() => server.destroy());
  });
  return { port, seen };
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer();
  await new Promise((done) => server.listen(0, '127.0.0.1', done));
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}
