import browser from 'webextension-polyfill';
import { type Call, type Client, createClient } from '../../native-host/protocol/client.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import { HOST_NAME, PROTOCOL_VERSION } from '../../native-host/protocol/identity.ts';
import type { Reply } from '../../native-host/protocol/requests.ts';

/** An open port keeps both the host and this background alive, so it is closed soon after its last use. */
const IDLE_MS = 10_000;

interface Connection {
  port: browser.Runtime.Port;
  ready: Promise<Client>;
}

let connection: Connection | undefined;
let users = 0;
let idle: ReturnType<typeof setTimeout> | undefined;

function connect(): Connection {
  const port = browser.runtime.connectNative(HOST_NAME);
  const client = createClient((request) => port.postMessage(request));
  let answered = false;
  port.onMessage.addListener((reply) => {
    answered = true;
    client.receive(reply as Reply);
  });
  port.onDisconnect.addListener(() => {
    const cause = port.error ?? browser.runtime.lastError;
    if (connection?.port === port) connection = undefined;
    client.fail(
      answered
        ? new MailmarksError('host-stopped', 'Mailmarks stopped before it had finished.', { cause })
        : new MailmarksError('host-missing', 'The browser cannot start Mailmarks on this computer.', { cause }),
    );
  });
  const hello = client.call('hello', { protocol: PROTOCOL_VERSION, version: browser.runtime.getManifest().version });
  const ready = hello.then(({ protocol, version }) => {
    if (protocol >= PROTOCOL_VERSION) return client;
    throw new MailmarksError(
      'host-too-old',
      `Mailmarks ${version} on this computer is older than the extension needs.`,
    );
  });
  // The next try starts the host afresh, so that an update is noticed.
  ready.catch(() => connection?.port === port && disconnect());
  return { port, ready };
}

function disconnect(): void {
  connection?.port.disconnect();
  connection = undefined;
}

/** Keeps the port open until the returned function is called. */
export function holdHost(): () => void {
  users++;
  clearTimeout(idle);
  return () => {
    if (--users === 0) idle = setTimeout(disconnect, IDLE_MS);
  };
}

export const callHost: Call = async (type, params, options) => {
  const release = holdHost();
  try {
    connection ??= connect();
    return await (await connection.ready).call(type, params, options);
  } finally {
    release();
  }
};
