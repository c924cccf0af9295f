import browser from 'webextension-polyfill';
import { type Call, type Client, createClient } from '../../native-host/protocol/client.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import type { Reply } from '../../native-host/protocol/requests.ts';

let client: Client | undefined;

function connect(): Client {
  const port = browser.runtime.connect();
  const created = createClient((request) => port.postMessage(request));
  port.onMessage.addListener((reply) => created.receive(reply as Reply));
  port.onDisconnect.addListener(() => {
    client = undefined;
    created.fail(new MailmarksError('host-stopped', 'The browser stopped the extension before it had finished.'));
  });
  return created;
}

/** Asks the host, by way of the background. */
export const host: Call = (type, params, options) => {
  client ??= connect();
  return client.call(type, params, options);
};
