import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createMachine, netscapeHtml, numberedLinks } from '../support/machine.ts';

/** The names that vite.config.ts gives them, without the hash. */
async function chunksLoadedBy(...args: string[]) {
  const machine = createMachine();
  const list = machine.write('loaded', '');
  const probe = `process.on('exit', () => require('node:fs').writeFileSync(${JSON.stringify(list)}, Object.keys(require.cache).join('\\n')));`;
  machine.env.NODE_OPTIONS = `--require ${machine.write('probe.cjs', probe)}`;
  machine.write('b.html', netscapeHtml(numberedLinks(1)));
  expect((await machine.run(...args)).code).toBe(0);
  return readFileSync(list, 'utf8').match(/(?<=assets.).+(?=-.{8}\.js$)/gm);
}

test.each([
  { args: ['--version'], needs: 'version', spares: 'program' },
  { args: ['read', 'b.html'], needs: 'basics', spares: 'store' },
  { args: ['search', 'page'], needs: 'store', spares: 'schemas' },
])('$args.0 starts without the chunk $spares', async ({ args, needs, spares }) => {
  const chunks = await chunksLoadedBy(...args);
  expect(chunks).toContain(needs);
  expect(chunks).not.toContain(spares);
});
