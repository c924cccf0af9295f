import { expect, test } from 'vitest';
import { checkEach } from '../../native-host/web/check.ts';
import { retryAfterMs } from '../../native-host/web/pacing.ts';
import { listen } from '../support/sockets.ts';
import { loopbackNetwork, startSite } from '../support/web.ts';

async function check(urls, options = {}) {
  const seen = new Map();
  await checkEach(urls, {
    signal: new AbortController().signal,
    network: loopbackNetwork(),
    allowsPrivate: false,
    intervalMs: 0,
    onChecked: ({ check }) => void seen.set(check.url, check.status),
    ...options,
  });
  return urls.map((url) => seen.get(url));
}

test('only 404, 410 and a domain that does not exist are gone', async () => {
  const site = await startSite({
    '/moved': [301, { location: '/200' }],
    '/moved-away': [301, { location: '/404' }],
    '/today': [302, { location: '/200' }],
  });
  for (const status of [200, 401, 403, 410, 500, 503, 999]) site.pages[`/${status}`] = status;
  const cut = await listen((socket) => socket.destroy());
  const expected = {
    alive: [site.url('/200'), site.url('/today')],
    moved: [site.url('/moved')],
    gone: [site.url('/404'), site.url('/410'), site.url('/moved-away'), site.url('/', 'gone.test')],
    unknown: [
      ...[401, 403, 500, 503, 999].map((status) => site.url(`/${status}`)),
      site.url('/', 'failing.test'),
      site.url('/', 'away.lan'),
      `http://127.0.0.1:${cut}/`,
    ],
    skipped: ['javascript:void(0)', 'mailto:me@example.test'],
  };
  const network = loopbackNetwork({ 'failing.test': new Error('SERVFAIL') });
  expect(await check(Object.values(expected).flat(), { network, allowsPrivate: true })).toEqual(
    Object.entries(expected).flatMap(([status, urls]) => urls.map(() => status)),
  );
});

test('a site gets its requests at intervals, also those that redirects bring, and holds up no other', async () => {
  const other = await startSite({}, '127.0.0.2');
  const site = await startSite({
    '/held': (_, response) => {
      other.pages['/release'] = (__, own) => own.end(() => response.end());
    },
    '*': 200,
  });
  Object.assign(other.pages, {
    '/a': [302, { location: '/release' }],
    '/release': [302, { location: '/release' }],
    '/b': [302, { location: site.url('/c') }],
  });
  const started = performance.now();
  const urls = [site.url('/held'), site.url('/a'), site.url('/b'), other.url('/a'), other.url('/b')];
  expect(await check(urls, { intervalMs: 100 })).toEqual(urls.map(() => 'alive'));
  expect(site.requests.map(({ at }, turn) => at - started >= turn * 100)).toEqual([true, true, true, true]);
});

test('a short Retry-After is waited for, and a long one ends the questions to that site', async () => {
  const site = await startSite({
    '/': (_, response) => response.writeHead(site.requests.length > 1 ? 200 : 503, { 'retry-after': '1' }).end(),
  });
  const busy = await startSite({ '*': [429, { 'retry-after': '3600' }] }, '127.0.0.2');
  const pauses = new Map();
  const urls = [site.url(), busy.url('/a'), busy.url('/b')];
  expect(await check(urls, { onPause: (...pause) => pauses.set(...pause) })).toEqual(['alive', 'unknown', 'unknown']);
  expect(site.requests[1].at - site.requests[0].at).toBeGreaterThanOrEqual(1000);
  expect(pauses.get('127.0.0.2')).toBe(3_600_000);
  await check(urls.slice(1), { pauses });
  expect(busy.requests).toHaveLength(1);
});

test("a date in Retry-After goes by the site's clock", () => {
  expect(retryAfterMs({ 'retry-after': 'Wed, 31 Aug 2005 12:00:30 GMT', date: 'Wed, 31 Aug 2005 12:00:00 GMT' })).toBe(
    30_000,
  );
  expect(retryAfterMs({ 'retry-after': 'soon' })).toBeUndefined();
});

test('a site that keeps refusing is left after three tries', async () => {
  const site = await startSite({ '*': 429 });
  expect(await check([...'abcde'].map((path) => site.url(`/${path}`)))).toEqual(Array(5).fill('unknown'));
  expect(site.requests).toHaveLength(3);
});
