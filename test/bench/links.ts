import assert from 'node:assert/strict';
import { SITE_INTERVAL_MS } from '../../native-host/web/pacing.ts';
import { createMachine, netscapeHtml } from '../support/machine.ts';
import { startSite } from '../support/web.ts';
import { figure, ROUND_TRIP, race, target, timed } from './measure.ts';

const [SITES, EACH] = [200, 10];

export async function linkCheck() {
  const page = (_, response) => setTimeout(() => response.end('page'), ROUND_TRIP.roundTripMs);
  const sites = await Promise.all(
    Array.from({ length: SITES }, (_, at) => startSite({ '*': page }, `127.0.1.${at + 1}`)),
  );
  const links = sites.flatMap((site) =>
    Array.from({ length: EACH }, (_, at) => ({ title: 'Page', url: site.url(`/${at}`) })),
  );
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', `maildir:${machine.home}/mail`);
  await machine.ok('sync', machine.write('b.html', netscapeHtml(links)));

  const least = ((EACH - 1) * SITE_INTERVAL_MS) / 1000;
  const { mailmarks } = await race('Checking 2,000 links on 200 hosts', {
    mailmarks: () =>
      timed(async () => {
        const started = performance.now();
        const checks = await machine.ok('check-links', '--private');
        assert.equal(checks.filter(({ status }) => status === 'alive').length, links.length);
        for (const { requests } of sites) {
          const turns = requests.splice(0).map(({ at }, turn) => at - started >= turn * SITE_INTERVAL_MS);
          assert.deepEqual(turns, Array(EACH).fill(true), 'A site was asked too fast.');
        }
      }),
  });
  figure('the least that the pacing allows', least, 's');
  target('our time against that', mailmarks / least, { atMost: 1.5 });
}
