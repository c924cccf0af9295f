import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer, type SMTPServerOptions } from 'smtp-server';
import { onCleanup } from './cleanup.ts';
import { PASSWORD, until } from './machine.ts';

export interface SmtpOptions extends SMTPServerOptions {
  port?: number;
  /** Requires a login. */
  login?: boolean;
  isToken?(token: string): boolean;
  /** Passes a message on; it is accepted once this returns. */
  deliver?(bytes: Buffer): unknown;
}

export interface Received {
  bytes: Buffer;
  from: string;
  to: string[];
  secure: boolean;
}

export function smtpReply(responseCode: number, text: string): Error {
  return Object.assign(new Error(text), { responseCode });
}

/** A real SMTP server on loopback. */
export async function startSmtp({ port = 0, login = false, deliver, isToken, ...options }: SmtpOptions = {}) {
  const received: Received[] = [];
  const listeners: ((bytes: Buffer) => unknown)[] = [];
  const seen = { logins: 0, connections: 0, open: 0, mostOpen: 0 };
  const accepts = { password: PASSWORD };
  const server = new SMTPServer({
    authOptional: !login,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    disabledCommands: options.key ? [] : ['STARTTLS'],
    closeTimeout: 10,
    authMethods: ['PLAIN', 'LOGIN', 'XOAUTH2'],
    onAuth({ username, password, accessToken }, _, done) {
      seen.logins++;
      done(
        (accessToken ? isToken?.(accessToken) : password === accepts.password)
          ? null
          : smtpReply(535, '5.7.8 Username and password not accepted'),
        {
          user: username,
        },
      );
    },
    async onData(stream, { envelope, secure }, done) {
      try {
        const bytes = await buffer(stream);
        await deliver?.(bytes);
        received.push({
          bytes,
          secure,
          from: envelope.mailFrom ? envelope.mailFrom.address : '',
          to: envelope.rcptTo.map(({ address }) => address),
        });
        for (const listener of listeners) listener(bytes);
        done();
      } catch (error) {
        done(error as Error);
      }
    },
    ...options,
  });
  // Tests cut connections on purpose.
  server.on('error', () => {});
  server.server.on('connection', (socket) => {
    socket.setNoDelay();
    seen.connections++;
    seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
    socket.on('close', () => seen.open--);
  });
  await new Promise<void>((done) => server.listen(port, '127.0.0.1', done));
  const bound = (server.server.address() as AddressInfo).port;
  const close = (): Promise<void> => new Promise((done) => server.close(done));
  onCleanup(close);
  const mails = () => Promise.all(received.map(({ bytes }) => PostalMime.parse(bytes)));
  return {
    port: bound,
    url: `smtp${options.secure ? 's' : ''}://${login ? 'me@' : ''}127.0.0.1:${bound}/me@example.net`,
    received,
    seen,
    accepts,
    close,
    mails,
    subjects: async () => (await mails()).map(({ subject }) => subject ?? '').sort(),
    onArrival: (listener: (bytes: Buffer) => unknown) => listeners.push(listener),
    waitFor: (count: number) => until(() => received.length >= count, `${count} messages`),
  };
}
