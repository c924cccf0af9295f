import browser from 'webextension-polyfill';
import { type Call, type Client, createClient } from '../../native-host/protocol/client.ts';
import { hasCode, MailmarksError, toProblem, upgradedMeanwhile } from '../../native-host/protocol/errors.ts';
import { HOST_NAME, PROTOCOL_VERSION } from '../../native-host/protocol/identity.ts';
import type { Reply } from '../../native-host/protocol/requests.ts';

/** An open port keeps both the host and this background alive, so it is closed soon after its last use. */
const IDLE_MS = 10_000;
/** While npm replaces the package, there is for some seconds no host to start. */
const UPGRADE_MS = 20_000;
const UPGRADE_PAUSE_MS = 500;

interface Connection {
  port: browser.Runtime.Port;
  ready: Promise<Client>;
}

let connection: Connection | undefined;
let users = 0;
let upgradeNoticedAt = -Infinity;
let idle: ReturnType<typeof setTimeout> | undefined;

function connect(): Connection {
  const port = browser.runtime.connectNative(HOST_NAME);
  const client = createClient((request) => port.postMessage(request));
  let state: 'starting' | 'open' | 'upgraded' = 'starting';
  const forget = (): void => {
    if (connection?.port === port) connection = undefined;
  };
  port.onMessage.addListener((message) => {
    const reply = message as Reply;
    if (state === 'starting') state = 'open';
    if (state === 'open' && 'error' in reply && reply.error.repeat === 'request') {
      // This host finishes what it has started, and then closes the port itself.
      state = 'upgraded';
      upgradeNoticedAt = performance.now();
      forget();
    }
    client.receive(reply);
  });
  port.onDisconnect.addListener(() => {
    const cause = port.error ?? browser.runtime.lastError;
    forget();
    client.fail(
      {
        starting: new MailmarksError('host-missing', 'The browser cannot start Mailmarks on this computer.', { cause }),
        open: new MailmarksError('host-stopped', 'Mailmarks stopped before it had finished.', { cause }),
        upgraded: upgradedMeanwhile('request'),
      }[state],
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

function isHeldUpByUpgrade(error: unknown): boolean {
  const isRecent = performance.now() - upgradeNoticedAt < UPGRADE_MS;
  return toProblem(error).repeat === 'request' || (isRecent && hasCode(error, 'host-missing'));
}

/** A request that an upgrade kept from starting is repeated on a new port. */
export const callHost: Call = async (type, params, options) => {
  const release = holdHost();
  try {
    for (let tries = 0; ; tries++) {
      try {
        connection ??= connect();
        return await (await connection.ready).call(type, params, options);
      } catch (error) {
        if (!isHeldUpByUpgrade(error) || tries * UPGRADE_PAUSE_MS > UPGRADE_MS) throw error;
        if (tries > 0) await new Promise((done) => setTimeout(done, UPGRADE_PAUSE_MS));
      }
    }
  } finally {
    release();
  }
};
