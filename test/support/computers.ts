import { join } from 'node:path';
import { vi } from 'vitest';
import { Batches } from '../../native-host/messaging/batches.ts';
import { HANDLERS } from '../../native-host/messaging/handlers.ts';
import { requestSchemas } from '../../native-host/protocol/requests.ts';
import { closeStore } from '../../native-host/store/core/store.ts';
import { temporaryFolder } from './machine.ts';
import { inMaildir } from './mail.ts';
import { useMachine } from './state.ts';

/** A Maildir, and computers that keep their bookmarks in it. Their requests run inside the test, one at a time. */
export function sharedMaildir() {
  const path = join(temporaryFolder(), 'Mail');

  async function computer() {
    const machine = useMachine();
    const port = { family: 'chromium', greeted: true, running: new Map(), batches: new Batches() };
    async function call(type, params = {}) {
      closeStore();
      vi.stubEnv('MAILMARKS_HOME', machine.state);
      const run = { signal: new AbortController().signal, report() {} };
      return JSON.parse(JSON.stringify((await HANDLERS[type](requestSchemas[type].parse(params), run, port)) ?? null));
    }
    await call('settings.set', { values: { 'bookmarks.to': `maildir:${path}` } });
    return {
      ...machine,
      call,
      tree: async () => (await call('library.tree')).links,
      entry: ({ url }) => call('library.entry', { url }),
      titles: async (selection = {}) => (await call('library.search', selection)).hits.map(({ title }) => title),
      async sync(bookmarks, source = 'one') {
        await call('batch.bookmarks', { batch: 'b', bookmarks });
        return call('sync', { batch: 'b', source, approved: true });
      },
    };
  }

  async function newComputer() {
    const made = await computer();
    await made.call('pull');
    return made;
  }
  return { path, computer, newComputer, messages: () => inMaildir(path) };
}

export const link = (title, path = '', more = {}) => ({
  url: `https://example.org/${title}`,
  title,
  folder: path ? path.split('/') : [],
  ...more,
});

export const only = (...links) => ({ entries: { urls: links.map(({ url }) => url) } });
