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

const PACKETS = 4 * 1460;

/** One direction of a line. It calls `arrive`, in order, once so many bytes have had their time on it. */
function line(megabits) {
  const queue = [];
  let freeAt = 0;
  function work() {
    while (queue[0]?.at <= performance.now()) queue.shift().arrive();
    if (queue[0]) setTimeout(work, queue[0].at - performance.now());
  }
  function carry(bytes, arrive) {
    freeAt = Math.max(freeAt, performance.now()) + (bytes * 8) / (megabits * 1000);
    if (queue.push({ at: freeAt, arrive }) === 1) work();
  }
  carry.whenNearlyFree = (then) => setTimeout(then, Math.max(0, freeAt - performance.now() - 100));
  return carry;
}

/**
 * Passes connections on to a loopback port, half the round trip late in each direction.
 * `megabits` limits each direction, for all connections together.
 * `onData(from, bytes, link)` can return other bytes to pass on, or end the link with `link.cut()`.
 */
export async function startRelay(target, { roundTripMs = 0, megabits = Infinity, onData = undefined } = {}) {
  const seen = { connections: 0, open: 0, mostOpen: 0, roundTrips: 0, bytes: 0 };
  const later = (work) => (roundTripMs > 0 ? setTimeout(work, roundTripMs / 2) : work());
  const lines = { client: line(megabits), server: line(megabits) };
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
        const pass = (piece) =>
          later(() => {
            if (to.write(piece) || to.writableLength < 8e6 || from.isPaused()) return;
            from.pause();
            to.once('drain', () => from.resume());
          });
        if (megabits === Infinity) return pass(passed);
        from.pause();
        for (let at = 0; at < passed.length; at += PACKETS)
          lines[name](Math.min(PACKETS, passed.length - at), () => pass(passed.slice(at, at + PACKETS)));
        // Just before the line runs dry, so that the sender feels it and no time is lost.
        lines[name].whenNearlyFree(() => from.resume());
      });
      from.on('close', () => lines[name](0, () => later(() => to.end().resume())));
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
