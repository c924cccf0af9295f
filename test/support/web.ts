import { once } from 'node:events';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { onCleanup } from './cleanup.ts';

export const READER = { program: pathToFileURL('dist/host/reader-thread.js') };

export const article = (title, ...paragraphs) =>
  `<!doctype html><title>${title}</title><nav><a href="/">Home</a></nav><article>${paragraphs.map((text) => `<p>${text}`).join('')}</article>`;

/** A web site on a loopback address. A page is HTML, a status, `[status, headers, body]` or a handler; others are 404. */
export async function startSite(pages = {}, address = '127.0.0.1', wantedPort = 0) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ path: request.url, headers: request.headers, at: performance.now() });
    const page = pages[request.url] ?? pages['*'] ?? 404;
    if (typeof page === 'function') return page(request, response);
    const [status, headers, body] = typeof page === 'string' ? [200, {}, page] : [page].flat();
    response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(body);
  });
  await once(server.listen(wantedPort, address), 'listening');
  const { port } = server.address();
  onCleanup(() => server.close().closeAllConnections());
  return { pages, requests, port, url: (path = '/', host = address) => `http://${host}:${port}${path}` };
}

/**
 * Names go by the table, and are all on loopback; any other does not exist. Only the addresses in `privates` count
 * as private, so that a broken guard still reaches nothing but the test's own sites.
 */
export function loopbackNetwork(names = {}, privates = []) {
  const asked = [];
  return {
    asked,
    async resolve(name) {
      asked.push(name);
      if (names[name] instanceof Error) throw names[name];
      return [names[name] ?? []].flat();
    },
    isPrivate: (address) => privates.includes(address),
  };
}
