import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:https';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import packet from 'dns-packet';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isPrivateAddress } from '../../native-host/web/addresses.ts';
import { fetchPage } from '../../native-host/web/fetch-page.ts';
import { systemNetwork } from '../../native-host/web/network.ts';
import { trusting } from '../../native-host/web/request.ts';
import { makeCertificate } from '../support/certificates.ts';
import { listen } from '../support/sockets.ts';
import { loopbackNetwork, startSite } from '../support/web.ts';

const read = async ({ bytes }) => Buffer.from(bytes).toString();
const get = (url, options = {}) =>
  fetchPage(url, {
    network: loopbackNetwork(),
    signal: new AbortController().signal,
    allowsPrivate: false,
    read,
    ...options,
  });
const to = (status, location) => [status, { location }];

describe('private addresses', () => {
  test('are told from public ones, however they are wrapped', () => {
    const privates =
      `0.0.0.0 10.1.2.3 100.64.0.1 127.9.9.9 169.254.1.1 172.31.0.1 192.168.1.1 255.255.255.255 :: ::1 fd00::1
      fe80::1%eth0 ff02::1 ::ffff:10.0.0.1 ::ffff:7f00:1 64:ff9b::a00:1 2002:c0a8:101::1`.split(/\s+/);
    const publics = '172.32.0.1 100.128.0.1 203.0.113.5 2001:db8::1 ::ffff:203.0.113.5 64:ff9b::cb00:7105'.split(' ');
    expect([...privates, ...publics].filter(isPrivateAddress)).toEqual(privates);
  });

  async function twoSites() {
    const [open, inner] = [await startSite({ '/': 'open' }), await startSite({ '/': 'inner' }, '127.0.0.2')];
    const names = { 'inner.test': '127.0.0.2', 'nas.local': '127.0.0.2', 'both.test': ['127.0.0.2', '127.0.0.1'] };
    const hosts = ['127.0.0.2', 'inner.test', 'nas.local', '2130706434', '0x7f.2'];
    return {
      open,
      inner,
      network: loopbackNetwork(names, ['127.0.0.2']),
      urls: hosts.map((host) => inner.url('/', host)),
    };
  }

  test('are asked only when allowed', async () => {
    const { inner, network, urls } = await twoSites();
    for (const url of urls) await expect(get(url, { network })).rejects.toMatchObject({ kind: 'private' });
    expect(inner.requests).toEqual([]);
    expect(network.asked).toEqual(['inner.test']);
    for (const url of urls) expect((await get(url, { network, allowsPrivate: true })).content).toBe('inner');
  });

  test('are never reached by way of a public one', async () => {
    const { open, inner, network, urls } = await twoSites();
    inner.pages['/out'] = to(302, open.url('/in'));
    for (const url of urls) {
      open.pages['/in'] = to(301, url);
      for (const start of [open.url('/in'), inner.url('/out')])
        await expect(get(start, { network, allowsPrivate: true })).rejects.toMatchObject({ kind: 'to-private' });
    }
    expect(new Set(inner.requests.map(({ path }) => path))).toEqual(new Set(['/out']));
  });

  test('are left out of a name that has both kinds, which is looked up once', async () => {
    const { open, network } = await twoSites();
    const twin = await startSite({ '/': 'inner' }, '127.0.0.2', open.port);
    expect((await get(open.url('/', 'both.test'), { network })).content).toBe('open');
    expect([twin.requests, network.asked]).toEqual([[], ['both.test']]);
  });
});

test('a name counts as gone only if the name server denies it and knows its top-level domain', async () => {
  const codes = { 'gone.test': 3, 'broken.test': 2, 'gone.denied': 3, denied: 3 };
  const dns = createSocket('udp4').on('message', (bytes, { port, address }) => {
    const { id, questions } = packet.decode(bytes);
    const [{ type, name }] = questions;
    const data = { 'NS test': 'ns.test', 'A here.test': '127.0.0.1' }[`${type} ${name}`];
    const answers = data ? [{ type, name, data }] : [];
    dns.send(packet.encode({ type: 'response', id, flags: codes[name] ?? 0, questions, answers }), port, address);
  });
  await once(dns.bind(0, '127.0.0.1'), 'listening');
  vi.stubEnv('MAILMARKS_DNS_SERVER', `127.0.0.1:${dns.address().port}`);
  onTestFinished(() => void dns.close(vi.unstubAllEnvs));
  expect(await systemNetwork.resolve('here.test')).toEqual(['127.0.0.1']);
  expect(await systemNetwork.resolve('gone.test')).toEqual([]);
  for (const name of ['broken.test', 'bare.test', 'gone.denied'])
    await expect(systemNetwork.resolve(name)).rejects.toThrow();
});

test('follows ten redirects and no more, and only to the web', async () => {
  const site = await startSite({ '/0': 'end', '/file': to(302, 'file:///nothing') });
  for (let step = 1; step <= 11; step++) site.pages[`/${step}`] = to(302, `/${step - 1}`);
  expect((await get(site.url('/10'))).content).toBe('end');
  await expect(get(site.url('/11'))).rejects.toMatchObject({ kind: 'redirects' });
  await expect(get(site.url('/file'))).rejects.toMatchObject({ kind: 'bad-redirect' });
});

test('a page has moved as far as its first redirects are permanent', async () => {
  const site = await startSite({
    '/old': to(301, '/newer'),
    '/newer': to(308, Buffer.from('/né').toString('latin1')),
    '/n%C3%A9': to(302, '/login'),
    '/login': 'in',
    '/today': to(307, '/old'),
  });
  expect((await get(site.url('/old#part'))).movedTo).toBe(site.url('/n%C3%A9#part'));
  expect(await get(site.url('/today'))).not.toHaveProperty('movedTo');
});

test('sends no login, takes long headers and unpacks', async () => {
  const site = await startSite({
    '/gzip': [200, { 'content-encoding': 'gzip', 'x-long': 'x'.repeat(20_000) }, gzipSync('one')],
    '/br': [200, { 'content-encoding': 'br' }, brotliCompressSync('two')],
  });
  expect((await get(site.url('/gzip').replace('//', '//me:secret@'))).content).toBe('one');
  expect(site.requests[0].headers).not.toHaveProperty('authorization');
  expect((await get(site.url('/br'))).content).toBe('two');
});

test('a secure site needs a certificate for its name, from an authority that is trusted', async () => {
  const certificate = makeCertificate('DNS:site.test');
  const server = createServer(certificate, (_, response) => response.end('secure'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const network = loopbackNetwork({ 'site.test': '127.0.0.1', 'other.test': '127.0.0.1' });
  const from = (name, trust) => get(`https://${name}:${server.address().port}/`, { network, trust });
  const trust = trusting(certificate.cert.toString());
  expect((await from('site.test', trust)).content).toBe('secure');
  await expect(from('other.test', trust)).rejects.toThrow('ALTNAME');
  await expect(from('site.test')).rejects.toThrow('SELF_SIGNED');
});

test('takes 20 MB after unpacking, and says why it has no other page', async () => {
  const packed = (size) => [200, { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(size, 'a'), { level: 1 })];
  const site = await startSite({
    '/fits': packed(20 * 2 ** 20),
    '/too-large': packed(20 * 2 ** 20 + 1),
    '/not-text': [200, { 'content-type': 'application/pdf' }, '%PDF-'],
    '/damaged': [200, { 'content-encoding': 'gzip' }, gzipSync('a page').subarray(0, 14)],
    '/cut': (_, response) => response.writeHead(200, { 'content-length': 99 }).write('a', () => response.destroy()),
  });
  expect((await get(site.url('/fits'))).content).toHaveLength(20 * 2 ** 20);
  for (const kind of ['too-large', 'not-text', 'damaged'])
    expect((await get(site.url(`/${kind}`))).content.kind).toBe(kind);
  expect((await get(site.url('/cut'))).content.kind).toBe('damaged');
});

test('a site that is silent or never ends costs only the time limit', async () => {
  const urlOf = async (onConnection) => `http://127.0.0.1:${await listen(onConnection)}/`;
  await expect(get(await urlOf(() => {}), { timeoutMs: 50 })).rejects.toMatchObject({ kind: 'timeout' });
  const dripping = await urlOf((socket) => {
    socket.write('HTTP/1.0 200 OK\r\n\r\n');
    const timer = setInterval(() => socket.write('a'), 5);
    socket.on('close', () => clearInterval(timer));
  });
  expect(
    await get(dripping, { timeoutMs: 300 }).then(
      ({ content }) => content,
      (error) => error,
    ),
  ).toMatchObject({ kind: 'timeout' });
  expect((await get(dripping, { read: undefined })).status).toBe(200);
  const switching = await urlOf((socket) =>
    socket.write('HTTP/1.1 101 X\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n'),
  );
  await expect(get(switching)).rejects.toMatchObject({ kind: 'unreachable' });
});
