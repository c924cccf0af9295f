import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createMachine, netscapeHtml, runUnder } from '../support/machine.ts';
import { startSite } from '../support/web.ts';

const MB = 2 ** 20;
/** Node 24 reserves 512 MB for code as it starts, which the cap counts though it is never used. */
const CAP_KB = 900_000 + (Number.parseInt(process.versions.node, 10) >= 24 ? 512 * 1024 : 0);
const filled = (piece) => piece.repeat(Math.floor((19 * MB) / piece.length));
const gzipped = (bytes) => [200, { 'content-encoding': 'gzip' }, bytes];
const HARD_PAGES = {
  bomb: () => gzipped(Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(10 * MB, 'a'))))),
  endless: () => (_, response) => {
    const write = () => response.write('<p>more'.repeat(9000), (error) => error || write());
    write();
  },
  deep: () => filled('<div>'),
  attribute: () => `<p class="${filled('a ')}`,
  ...(process.env.FAULTS && {
    wide: () => filled('<p>a'),
    entities: () => filled('&lt;'),
    bushy: () => filled(`${'<div>a, '.repeat(55)}${'</div>'.repeat(55)}`),
    attributes: () => `<p ${Array.from({ length: 2e6 }, (_, at) => `a${at}`).join(' ')}>`,
    strays: () => `${'<i>'.repeat(4900)}${filled('</b>')}`,
    comments: () => filled('<!--'),
    lines: () => [200, { 'content-type': 'text/plain' }, filled('a\n')],
  }),
};

test.runIf(process.platform === 'linux')('no page takes a check past a cap on memory', async () => {
  const pages = Object.values(HARD_PAGES);
  const sites = await Promise.all(pages.map((page, at) => startSite({ '/': page() }, `127.0.0.${at + 1}`)));
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', `maildir:${machine.home}/mail`);
  const links = sites.map((site) => ({ title: 'A', url: site.url() }));
  await machine.ok('sync', machine.write('b.html', netscapeHtml(links)));
  const { code, stdout, stderr } = await runUnder(
    machine,
    `ulimit -d ${CAP_KB} -t 120; exec`,
    'check-links',
    '--private',
    '--keep-text',
  );
  expect(code, stderr).toBe(0);
  expect(stdout).toContain(`${pages.length} alive.`);
  expect(stderr).toMatch(/too large \(over 20 MB\): \S+ and 1 other/);
});
