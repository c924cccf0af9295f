import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { constants, createInflateRaw, type InflateRaw } from 'node:zlib';
import { MailmarksError } from '../protocol/errors.ts';
import { createDeflater } from './deflate.ts';
import { dial, type Endpoint, isLoopback, networkError, noTls, secure, serverWords, silence } from './endpoint.ts';
import { CR, LF } from './line-ends.ts';

const MAX_LINE_BYTES = 64 * 1024;

/** Past this much unread, the server has to wait. */
const READ_AHEAD_BYTES = 1024 * 1024;

/** What the IMAP and POP3 clients share: TLS, compression, timeouts, lines and the trace. It has one reader at a time. */
export class Connection {
  readonly endpoint: Endpoint;
  #socket: Socket;
  #encrypted: boolean;
  #deflate: ReturnType<typeof createDeflater> | undefined;
  #inflate: InflateRaw | undefined;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #failure: MailmarksError | undefined;
  #wake: (() => void) | undefined;

  static async open(endpoint: Endpoint): Promise<Connection> {
    const socket = await dial(endpoint);
    return new Connection(endpoint.tls ? await secure(socket, endpoint) : socket, endpoint);
  }

  private constructor(socket: Socket, endpoint: Endpoint) {
    this.endpoint = endpoint;
    this.#encrypted = endpoint.tls;
    this.#socket = this.#listenTo(socket);
  }

  #readFrom(input: Readable): void {
    input.on('data', (chunk: Buffer) => {
      this.#chunks.push(chunk);
      this.#buffered += chunk.length;
      if (this.#buffered > READ_AHEAD_BYTES) input.pause();
      this.#wake?.();
    });
  }

  #listenTo(socket: Socket): Socket {
    // A server's last words may still have to be inflated.
    const end = (error?: unknown): void => {
      if (this.#inflate) this.#inflate.prependListener('end', () => this.fail(error)).end();
      else this.fail(error);
    };
    this.#readFrom(socket);
    return socket
      .on('timeout', () => this.#wake && this.fail(silence(this.endpoint)))
      .on('error', end)
      .on('close', () => end());
  }

  /** RFC 4978 §3: all that follows, in both directions, is a DEFLATE stream. */
  compress(): void {
    // Most servers never end the stream properly.
    const inflate = createInflateRaw({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 64 * 1024 });
    inflate.on('error', () => this.malformed('compressed data that is damaged')).on('end', () => this.fail());
    for (const chunk of this.#chunks.splice(0)) inflate.write(chunk);
    this.#buffered = 0;
    this.#readFrom(inflate);
    this.#socket.removeAllListeners('data').pipe(inflate, { end: false });
    [this.#inflate, this.#deflate] = [inflate, createDeflater()];
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  /** Cuts the connection. What had arrived can still be read. */
  fail(cause?: unknown): MailmarksError {
    this.#failure ??= networkError(cause, this.endpoint);
    this.#socket.destroy();
    this.#inflate?.destroy();
    this.#wake?.();
    return this.#failure;
  }

  /** Ends the connection over a reply that makes no sense, since nothing after it can be trusted. */
  malformed(what: string): MailmarksError {
    const words = serverWords(what, this.endpoint);
    const error = new MailmarksError('bad-reply', `${this.endpoint.host} sent a reply that makes no sense: ${words}`);
    this.abandon(error);
    return error;
  }

  /** Cuts the connection, and drops what had arrived. */
  abandon(cause?: unknown): MailmarksError {
    this.#chunks = [];
    return this.fail(cause);
  }

  /** The next bytes, however few. */
  async read(): Promise<Buffer> {
    for (;;) {
      const chunk = this.#chunks.shift();
      if (chunk) {
        this.#buffered -= chunk.length;
        return chunk;
      }
      if (this.#failure) throw this.#failure;
      // Node counts a write that makes headway as activity, so a long upload does not time out.
      this.#socket.setTimeout(this.endpoint.timeoutMs);
      (this.#inflate ?? this.#socket).resume();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      this.#wake = undefined;
    }
  }

  unread(bytes: Buffer): void {
    if (bytes.length > 0) this.#chunks.unshift(bytes);
    this.#buffered += bytes.length;
  }

  /** Reads so many bytes, and gives the first of them, up to `most`. */
  async readBytes(length: number, most: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(Math.min(length, most));
    for (let done = 0; done < length; ) {
      const chunk = await this.read();
      if (done < bytes.length) chunk.copy(bytes, done);
      this.unread(chunk.subarray(length - done));
      done += chunk.length;
    }
    return bytes;
  }

  async readLine(most = MAX_LINE_BYTES): Promise<string> {
    const pieces: Buffer[] = [];
    for (let length = 0; ; ) {
      const chunk = await this.read();
      const end = chunk.indexOf(LF);
      length += end === -1 ? chunk.length : end;
      if (length > most) throw this.malformed(`a line of more than ${most / 1024} kB`);
      pieces.push(end === -1 ? chunk : chunk.subarray(0, end));
      if (end === -1) continue;
      this.unread(chunk.subarray(end + 1));
      const line = pieces.length > 1 ? Buffer.concat(pieces) : chunk.subarray(0, end);
      return line.toString('utf8', 0, line.at(-1) === CR ? line.length - 1 : line.length);
    }
  }

  write(pieces: readonly (string | Buffer)[]): void {
    if (this.#failure || this.#socket.destroyed) return;
    if (this.#deflate) {
      const bytes = Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)));
      for (const packed of this.#deflate(bytes)) this.#socket.write(packed);
      return;
    }
    this.#socket.cork();
    for (const piece of pieces) this.#socket.write(piece);
    process.nextTick((socket: Socket) => socket.uncork(), this.#socket);
  }

  /** Settles when there is room for more, or when there never will be. */
  async drained(): Promise<void> {
    const socket = this.#socket;
    if (!socket.writableNeedDrain) return;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        socket.off('drain', done).off('close', done);
        resolve();
      };
      socket.on('drain', done).on('close', done);
    });
  }

  trace(side: 'C' | 'S', line: string): void {
    this.endpoint.trace?.(`${side}: ${serverWords(line, this.endpoint)}`);
  }

  /** Turns to TLS where it is offered; only a loopback server may go without. Returns whether it did so now. */
  async secureWith(isOffered: boolean, ask: () => Promise<boolean>): Promise<boolean> {
    if (this.#encrypted || (!isOffered && isLoopback(this.endpoint.host))) return false;
    if (!isOffered || !(await ask())) throw this.fail(noTls(this.endpoint));
    // RFC 2595 §3.1: whatever came before TLS began could be anyone's.
    this.#chunks = [];
    this.#buffered = 0;
    for (const event of ['data', 'timeout']) this.#socket.removeAllListeners(event);
    this.#socket = this.#listenTo(await secure(this.#socket, this.endpoint));
    this.#encrypted = true;
    return true;
  }

  /** Leaves with these last words, and does not wait for an answer. */
  close(farewell = ''): void {
    if (this.#failure) return;
    this.write([farewell]);
    this.#failure = networkError(undefined, this.endpoint);
    this.#socket.end().unref();
    this.#wake?.();
    setTimeout(() => this.fail(), 500).unref();
  }
}
