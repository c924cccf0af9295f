import { MailmarksError } from '../../protocol/errors.ts';
import type { Connection } from '../connection.ts';
import { readBody } from './body.ts';
import { parseStatus, type Reply } from './replies.ts';

export interface Command {
  line: string;
  /** What the trace shows instead. */
  shown?: string;
  /** Takes the lines after a +OK. Only commands that have some give one. */
  sink?(piece: Buffer): void;
}

/** Pairs commands with their replies, which come in the same order. */
export class Exchange {
  readonly connection: Connection;
  /** RFC 2449 §6.6: a command may be sent before the one before it is answered. */
  pipelining = false;
  #last: Promise<unknown> = Promise.resolve();
  #unsent = 0;

  constructor(connection: Connection) {
    this.connection = connection;
  }

  async send({ line, shown = line, sink }: Command): Promise<Reply> {
    if (/[\r\n\0]/.test(line)) throw new MailmarksError('usage', 'A POP3 command cannot hold a line break.');
    const write = (): void => {
      this.connection.trace('C', shown);
      this.connection.write([`${line}\r\n`]);
    };
    const isEarly = this.pipelining && this.#unsent === 0;
    if (isEarly) write();
    else this.#unsent++;
    const reply = this.#last.then(() => {
      if (!isEarly) {
        this.#unsent--;
        write();
      }
      return this.receive(sink);
    });
    this.#last = reply.catch(() => {});
    return reply;
  }

  async receive(sink?: Command['sink']): Promise<Reply> {
    const { connection } = this;
    const line = await connection.readLine();
    connection.trace('S', line);
    const reply = parseStatus(line);
    if (!reply) throw connection.malformed(line);
    if (!reply.ok || !sink) return reply;
    let length = 0;
    try {
      await readBody(connection, (piece) => {
        length += piece.length;
        sink(piece);
      });
    } catch (error) {
      // What is left of this body would be taken for the next reply.
      connection.abandon();
      throw error;
    }
    connection.trace('S', `(${length} bytes)`);
    return reply;
  }
}
