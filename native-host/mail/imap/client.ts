import { type Bytes, inPieces, isHeld } from '../bytes.ts';
import { Connection } from '../connection.ts';
import { type Credentials, type Endpoint, sasl } from '../endpoint.ts';
import { encodeFolderName } from './folder-names.ts';
import { commandFailure, loginFailure } from './replies.ts';

/** RFC 7888: with LITERAL-, only this much may be sent without asking first. */
const LITERAL_MINUS_BYTES = 4096;

/** The answer to a search is one line, however many messages match. */
const MAX_REPLY_BYTES = 16 * 1024 * 1024;

/** Hears of an untagged reply. A message's text in it comes beside it, and any other literal as a quoted string. */
export type Listener = (reply: string, literal?: Buffer) => void;

/** A command is text, with the bytes of each literal. */
export type Part = string | Bytes;

export interface Response {
  ok: boolean;
  text: string;
  /** The untagged replies that came while it waited. */
  data: string[];
}

interface Waiter {
  data: string[];
  resolve(response: Response): void;
  reject(error: unknown): void;
  onAnswer?(response: Response): void;
}

const quoted = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Text as an argument. Whatever could end the line or the string goes as a literal. */
export function astring(text: string): Part {
  return /^[\x20-\x7e]*$/.test(text) ? quoted(text) : Buffer.from(text);
}

export const folderArgument = (path: string): Part => astring(encodeFolderName(path));

/** Enough of IMAP to upload, and to see what is there. Commands are pipelined: each is sent without waiting for the one before. */
export class ImapClient {
  readonly connection: Connection;
  capabilities = new Set<string>();
  readonly #waiters = new Map<string, Waiter>();
  #lastTag = 0;
  #turn: Promise<unknown> = Promise.resolve();
  #reading = false;
  #onContinue: (() => void) | undefined;
  #listener: Listener | undefined;
  #mayCompress = false;
  #compressTag: string | undefined;

  /** Connects, secures the connection and logs in. */
  static async connect(endpoint: Endpoint): Promise<ImapClient> {
    const client = new ImapClient(await Connection.open(endpoint));
    try {
      await client.#start();
      client.#mayCompress = client.capabilities.has('COMPRESS=DEFLATE');
      return client;
    } catch (error) {
      client.connection.fail();
      throw error;
    }
  }

  private constructor(connection: Connection) {
    this.connection = connection;
  }

  async #start(): Promise<void> {
    const { connection } = this;
    const [greeting] = await this.#readReply();
    if (/^\* BYE/i.test(greeting))
      throw commandFailure('the connection', `[UNAVAILABLE]${greeting.slice(5)}`, connection.endpoint);
    if (!/^\* (OK|PREAUTH)/i.test(greeting)) throw connection.malformed(greeting);
    await this.#learnCapabilities([greeting]);
    const startTls = async (): Promise<boolean> => (await this.command(['STARTTLS'])).ok;
    if (await connection.secureWith(this.capabilities.has('STARTTLS'), startTls)) await this.#learnCapabilities([]);
    const { credentials } = connection.endpoint;
    if (!credentials || /^\* PREAUTH/i.test(greeting)) return;
    const { ok, text, data } = await this.#logIn(credentials);
    if (!ok) throw loginFailure(text, connection.endpoint);
    await this.#learnCapabilities([...data, text]);
  }

  /** They change with TLS and with the login. Most servers say so unasked. */
  async #learnCapabilities(replies: readonly string[]): Promise<void> {
    const listIn = (lines: readonly string[]) => /(?:^\* |\[)CAPABILITY ([^\]\n]*)/im.exec(lines.join('\n'))?.[1];
    const list = listIn(replies) ?? listIn((await this.command(['CAPABILITY'])).data) ?? '';
    this.capabilities = new Set(list.toUpperCase().split(' '));
  }

  #logIn(credentials: Credentials): Promise<Response> {
    if ('password' in credentials && !this.capabilities.has('AUTH=PLAIN'))
      return this.command(['LOGIN ', astring(credentials.user), ' ', astring(credentials.password)], 'LOGIN (hidden)');
    const { mechanism, response } = sasl(credentials);
    // RFC 4959. A further challenge holds an error, and wants an empty answer.
    const answers = this.capabilities.has('SASL-IR') ? [] : [response];
    this.#onContinue = () => this.connection.write([`${answers.pop() ?? ''}\r\n`]);
    const start = `AUTHENTICATE ${mechanism}`;
    return this.command([answers.length > 0 ? start : `${start} ${response}`], `${start} (hidden)`);
  }

  /** A NO or BAD is a response like any other; only a broken connection throws. */
  command(parts: readonly Part[], shown?: string, onAnswer?: Waiter['onAnswer']): Promise<Response> {
    if (parts.some((part) => typeof part !== 'string')) this.#compress();
    const tag = `A${++this.#lastTag}`;
    const response = new Promise<Response>((resolve, reject) =>
      this.#waiters.set(tag, { data: [], resolve, reject, onAnswer }),
    );
    const answered = response.catch(() => {});
    if (this.connection.endpoint.trace) {
      const text = parts.map((part) => (typeof part === 'string' ? part : `(${part.length} bytes)`)).join('');
      this.connection.trace('C', `${tag} ${shown ?? text}`);
    }
    this.#turn = this.#turn.then(() => this.#send(tag, parts, answered)).catch((error) => this.connection.fail(error));
    this.#readReplies();
    if (this.#mayCompress) queueMicrotask(() => this.#compress());
    return response;
  }

  /**
   * RFC 4978 §3: nothing may follow it until it is answered. So it goes behind the first commands, in their round trip,
   * unless they carry mail.
   */
  #compress(): void {
    if (!this.#mayCompress) return;
    this.#mayCompress = false;
    const answered = this.command(['COMPRESS DEFLATE']).catch(() => {});
    this.#compressTag = `A${this.#lastTag}`;
    this.#turn = this.#turn.then(() => answered);
  }

  /**
   * Sends these in one go. Until all are answered, untagged replies go to `listener`, and not into responses.
   * `onAnswer` hears of each answer before any reply that follows it.
   */
  async ask(
    commands: readonly Part[][],
    listener: Listener,
    onAnswer?: (index: number, response: Response) => void,
  ): Promise<Response[]> {
    this.#listener = listener;
    try {
      return await Promise.all(
        commands.map((parts, index) => this.command(parts, undefined, onAnswer?.bind(null, index))),
      );
    } finally {
      // Later commands may have put their own in place.
      if (this.#listener === listener) this.#listener = undefined;
    }
  }

  async #send(tag: string, parts: readonly Part[], answered: Promise<unknown>): Promise<void> {
    const unasked = (bytes: number): boolean =>
      this.capabilities.has('LITERAL+') || (this.capabilities.has('LITERAL-') && bytes <= LITERAL_MINUS_BYTES);
    const pieces: (string | Buffer)[] = [`${tag} `];
    for (const part of parts) {
      if (typeof part !== 'string' && unasked(part.length)) {
        pieces.push(`{${part.length}+}\r\n`);
      } else if (typeof part !== 'string') {
        this.connection.write([...pieces.splice(0), `{${part.length}}\r\n`]);
        await new Promise<void>((resolve) => {
          this.#onContinue = resolve;
          answered.then(() => resolve());
        });
        if (!this.#waiters.has(tag)) return;
      }
      if (typeof part === 'string' || isHeld(part)) {
        pieces.push(part);
        continue;
      }
      for (const piece of inPieces(part)) {
        this.connection.write([...pieces.splice(0), piece]);
        await this.connection.drained();
        if (!this.connection.isOpen) return;
      }
    }
    this.connection.write([...pieces, '\r\n']);
  }

  /** Reads only while a command waits, so that an idle connection does not time out. */
  async #readReplies(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    try {
      while (this.#waiters.size > 0) this.#dispatch(...(await this.#readReply()));
    } catch (error) {
      for (const { reject } of this.#waiters.values()) reject(error);
      this.#waiters.clear();
    }
    this.#reading = false;
  }

  #dispatch(reply: string, literal?: Buffer): void {
    const [, tag = '', status = '', text = ''] = /^(\S+) (OK|NO|BAD)\b ?(.*)$/is.exec(reply) ?? [];
    const waiter = this.#waiters.get(tag);
    if (waiter) {
      this.#waiters.delete(tag);
      const ok = status.toUpperCase() === 'OK';
      if (ok && tag === this.#compressTag && this.connection.isOpen) this.connection.compress();
      const response = { ok, text, data: waiter.data };
      waiter.onAnswer?.(response);
      waiter.resolve(response);
    } else if (reply.startsWith('+')) {
      this.#onContinue?.();
    } else if (reply.startsWith('* ')) {
      if (this.#listener) this.#listener(reply, literal);
      else for (const { data } of this.#waiters.values()) if (data.push(reply) > 100) data.shift();
    } else {
      throw this.connection.malformed(reply);
    }
  }

  async #readReply(): Promise<Parameters<Listener>> {
    const { connection } = this;
    let reply = await connection.readLine(MAX_REPLY_BYTES);
    let literal: Buffer | undefined;
    for (;;) {
      const [, start, name, length] = /^(\* (LIST|LSUB|STATUS|NAMESPACE|\d+ FETCH) .*)\{(\d+)\}$/is.exec(reply) ?? [];
      if (!start) break;
      if (reply.length > MAX_REPLY_BYTES) throw connection.malformed(reply);
      const bytes = await connection.readBytes(Number(length), MAX_REPLY_BYTES);
      if (/FETCH/i.test(name ?? '')) literal = bytes;
      const shown = bytes === literal ? `(${length} bytes)` : quoted(bytes.toString());
      reply = start + shown + (await connection.readLine());
    }
    connection.trace('S', reply);
    return [reply, literal];
  }

  close(): void {
    if (this.#waiters.size > 0) this.connection.fail();
    else this.connection.close('Z LOGOUT\r\n');
  }
}
