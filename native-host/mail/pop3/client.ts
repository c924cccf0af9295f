import { createHash } from 'node:crypto';
import { closeSync, fsyncSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS, MEGABYTE } from '../../protocol/limits.ts';
import { type Bytes, gatherer } from '../bytes.ts';
import { Connection } from '../connection.ts';
import { type Credentials, type Endpoint, sasl } from '../endpoint.ts';
import { messageTooLarge } from '../message.ts';
import { type Command, Exchange } from './exchange.ts';
import { type Reply, refusal } from './replies.ts';

export type State = 'disconnected' | 'authorization' | 'transaction' | 'update';
export type Mechanism = 'USER' | 'APOP' | 'PLAIN' | 'XOAUTH2';

/** Called with how many bytes have come so far. */
type OnProgress = (bytes: number) => void;

const MAX_LISTING_BYTES = 64 * MEGABYTE;
const OPEN: State[] = ['authorization', 'transaction'];

/** RFC 1939 and RFC 2449. Calls that overlap are pipelined where the server offers it. `endpoint.signal` cancels. */
export class Pop3Client {
  /** Each capability, with its arguments. */
  capabilities = new Map<string, string[]>();
  readonly #endpoint: Endpoint;
  #exchange: Exchange | undefined;
  #state: State = 'disconnected';
  #timestamp: string | undefined;

  /** Connects, secures the connection and logs in. */
  static async open(endpoint: Endpoint): Promise<Pop3Client> {
    const client = new Pop3Client(endpoint);
    try {
      if (!endpoint.credentials) throw new MailmarksError('usage', 'POP3 needs a user, as in pop3s://user@host.');
      await client.connect();
      await client.logIn(endpoint.credentials);
      return client;
    } catch (error) {
      client.abort();
      throw error;
    }
  }

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  get state(): State {
    return this.#exchange?.connection.isOpen ? this.#state : 'disconnected';
  }

  #expect(name: string, states: readonly State[]): void {
    if (states.includes(this.state)) return;
    if (this.#state !== 'disconnected' && this.#exchange && this.state === 'disconnected')
      throw this.#exchange.connection.fail();
    throw new MailmarksError('wrong-state', `${name} is not possible in the ${this.state} state.`);
  }

  async #send(command: Command, states: readonly State[] = ['transaction']): Promise<Reply> {
    this.#expect((command.shown ?? command.line).split(' ')[0] ?? '', states);
    return (this.#exchange as Exchange).send(command);
  }

  async #demand(command: Command): Promise<string> {
    const reply = await this.#send(command);
    if (!reply.ok) throw refusal(command.line, reply, this.#endpoint);
    return reply.text;
  }

  #malformed(what: string): MailmarksError {
    return (this.#exchange as Exchange).connection.malformed(what);
  }

  /** Reads the greeting, and turns to TLS (RFC 2595 §4). */
  async connect(): Promise<void> {
    this.#expect('Connecting', ['disconnected']);
    const connection = await Connection.open(this.#endpoint);
    this.#exchange = new Exchange(connection);
    const greeting = await this.#exchange.receive();
    if (!greeting.ok) throw connection.abandon(refusal('the connection', greeting, this.#endpoint));
    this.#state = 'authorization';
    this.#timestamp = /<[\x21-\x7e]+@[\x21-\x7e]+>/.exec(greeting.text)?.[0];
    await this.capa();
    const stls = async (): Promise<boolean> => (await this.#send({ line: 'STLS' }, OPEN)).ok;
    if (await connection.secureWith(this.capabilities.has('STLS'), stls)) await this.capa();
  }

  /** Empty for a server from before CAPA. */
  async capa(): Promise<Map<string, string[]>> {
    const { body } = await this.raw('CAPA', true);
    const lines = body.toString().toUpperCase().split('\r\n').filter(Boolean);
    this.capabilities = new Map(lines.map((line) => line.split(' ')).map(([name = '', ...rest]) => [name, rest]));
    (this.#exchange as Exchange).pipelining = this.capabilities.has('PIPELINING');
    return this.capabilities;
  }

  /** Without a mechanism, takes the best that is offered. */
  async logIn(credentials: Credentials, mechanism?: Mechanism): Promise<void> {
    const say = (line: string, shown?: string): Promise<Reply> => this.#send({ line, shown }, ['authorization']);
    const offersPlain = this.capabilities.get('SASL')?.includes('PLAIN');
    let reply: Reply | undefined;
    if ('token' in credentials || mechanism === 'PLAIN' || (!mechanism && offersPlain)) {
      // RFC 5034 §4 allows the response on the same line, if that is short. Microsoft refuses it for a token.
      const { mechanism: name, response } = sasl(credentials);
      const isInline = name === 'PLAIN' && response.length < 240;
      reply = await say(isInline ? `AUTH ${name} ${response}` : `AUTH ${name}`, `AUTH ${name}`);
      if (reply.isChallenge) reply = await say(response, '(hidden)');
      if (reply.isChallenge) reply = await say('');
    } else {
      const { user, password } = credentials;
      if (mechanism !== 'APOP') reply = await say(`USER ${user}`);
      if (reply?.ok) reply = await say(`PASS ${password}`, 'PASS (hidden)');
      else if (this.#timestamp && mechanism !== 'USER') {
        const digest = createHash('md5').update(this.#timestamp + password);
        reply = await say(`APOP ${user} ${digest.digest('hex')}`, 'APOP (hidden)');
      }
    }
    if (!reply?.ok) throw refusal('the login', reply ?? { ok: false, text: 'It offers no APOP.' }, this.#endpoint);
    this.#state = 'transaction';
    // They change with the login. With pipelining the next command need not wait: its reply, or failure, comes later.
    const renewal = this.capa();
    if (this.#exchange?.pipelining) renewal.catch(() => {});
    else await renewal;
  }

  /** Any command, with its reply. Say whether a +OK to it is followed by more lines. */
  async raw(line: string, isMultiline = false): Promise<Reply & { body: Buffer }> {
    const shown = line.replace(/^(PASS|APOP|AUTH) .*/is, '$1 (hidden)');
    const { sink, take } = inMemory(MAX_LISTING_BYTES, () => this.#malformed('a list that does not end'));
    return { ...(await this.#send({ line, shown, ...(isMultiline && { sink }) }, OPEN)), body: take() };
  }

  async stat(): Promise<{ count: number; bytes: number }> {
    const text = await this.#demand({ line: 'STAT' });
    const [, count, bytes] = /^(\d+) +(\d+)/.exec(text) ?? [];
    if (!count) throw this.#malformed(text);
    return { count: Number(count), bytes: Number(bytes) };
  }

  async #listing(name: string, pattern: RegExp, number?: number): Promise<[number, string][]> {
    this.#expect(name, ['transaction']);
    const reply = await this.raw(number === undefined ? name : `${name} ${number}`, number === undefined);
    if (!reply.ok) throw refusal(name, reply, this.#endpoint);
    const lines = number === undefined ? reply.body.toString('latin1').split('\r\n').filter(Boolean) : [reply.text];
    return lines.map((line) => {
      const [, each, value] = pattern.exec(line) ?? [];
      if (!value) throw this.#malformed(line);
      return [Number(each), value];
    });
  }

  /** Sizes by message number: of all, or of one. */
  async list(number?: number): Promise<Map<number, number>> {
    return new Map(
      (await this.#listing('LIST', /^ *(\d+) +(\d+)/, number)).map(([each, size]) => [each, Number(size)]),
    );
  }

  /** UIDs by message number: of all, or of one. */
  async uidl(number?: number): Promise<Map<number, string>> {
    return new Map(await this.#listing('UIDL', /^ *(\d+) +(\S.{0,999})$/, number));
  }

  async top(number: number, lines: number): Promise<Buffer> {
    const { sink, take } = inMemory(LIMITS.messageBytes, messageTooLarge);
    await this.#demand({ line: `TOP ${number} ${lines}`, sink });
    return take();
  }

  async retr(number: number, onProgress?: OnProgress): Promise<Bytes> {
    const { add, length, take } = gatherer();
    const sink = (piece: Buffer): void => {
      if (length() + piece.length > LIMITS.messageBytes) throw messageTooLarge();
      add(piece);
    };
    await this.#demand({ line: `RETR ${number}`, sink: counting(sink, onProgress) });
    return take();
  }

  /** For a message of any size. When this returns, the file is on disk; if it fails, there is none. */
  async retrToFile(number: number, path: string, onProgress?: OnProgress): Promise<void> {
    const file = openSync(path, 'wx', 0o600);
    try {
      await this.#demand({ line: `RETR ${number}`, sink: counting((piece) => writeFileSync(file, piece), onProgress) });
      fsyncSync(file);
    } catch (error) {
      rmSync(path);
      throw error;
    } finally {
      closeSync(file);
    }
  }

  async dele(number: number): Promise<void> {
    await this.#demand({ line: `DELE ${number}` });
  }

  async rset(): Promise<void> {
    await this.#demand({ line: 'RSET' });
  }

  async noop(): Promise<void> {
    await this.#demand({ line: 'NOOP' });
  }

  /** Only now does the server delete anything (RFC 1939 §6). */
  async quit(): Promise<void> {
    const sent = this.#send({ line: 'QUIT' }, OPEN);
    if (this.state === 'transaction') this.#state = 'update';
    const reply = await sent.finally(() => this.abort());
    if (!reply.ok) throw refusal('to finish', reply, this.#endpoint);
  }

  /** Leaves without QUIT, so nothing is deleted. */
  abort(): void {
    this.#exchange?.connection.abandon();
    this.#state = 'disconnected';
  }
}

function inMemory(limit: number, overflow: () => Error): { sink(piece: Buffer): void; take(): Buffer } {
  const pieces: Buffer[] = [];
  let length = 0;
  return {
    sink(piece) {
      length += piece.length;
      if (length > limit) throw overflow();
      pieces.push(piece);
    },
    take: () => (pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces)),
  };
}

function counting(sink: (piece: Buffer) => void, onProgress?: OnProgress): (piece: Buffer) => void {
  let bytes = 0;
  return (piece) => {
    sink(piece);
    bytes += piece.length;
    onProgress?.(bytes);
  };
}
