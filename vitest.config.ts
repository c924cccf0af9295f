import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Vitest starts the largest files first. The packaging test is small and the longest, and would end the run alone. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number =>
      ['/faults/', '/browser/', '/packaging/'].findIndex((folder) => moduleId.includes(folder));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

/** The browser suites that `npm test` runs. `npm run test:browsers` runs them all. */
const MAIN_PATHS = 'chromium|firefox|library-page|states|upgrade';

const STARTS =
  /node:(child_process|net|http|tls)|smtp-server|playwright|\.(ok|attempt|start)\(|[mM]achine(\(\))?\.run\(/;

/** Those that start a server, a browser or the built program, themselves or through a file that they import. */
function slowSuites(): string[] {
  const isSlow = (file: string, seen = new Set<string>()): boolean => {
    const text = seen.has(file) ? '' : readFileSync(file, 'utf8');
    const imported = [...text.matchAll(/from '(\.[^']+)'/g)].map(([, path = '']) => join(dirname(file), path));
    const helpers = imported.filter((path) => path.startsWith('test') && !path.endsWith('machine.ts'));
    return STARTS.test(text) || helpers.some((path) => isSlow(path, seen.add(file)));
  };
  const suites = readdirSync('test', { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.test.ts'));
  return suites.map((name) => join('test', name)).filter((file) => isSlow(file));
}

export default defineConfig({
  test: {
    include: [
      (process.env.WINDOWS_NODE && 'test/windows/*.wine.ts') ||
        (process.env.SERVERS && 'test/servers/*.servers.ts') ||
        (process.env.INSTALLERS && 'test/installers/*.installer.ts') ||
        'test/**/*.test.ts',
    ],
    exclude: process.env.QUICK ? slowSuites() : process.env.BROWSERS ? [] : [`test/browser/!(${MAIN_PATHS}).test.ts`],
    globalSetup: ['test/support/fresh-build.ts'],
    // Earlier releases are built below node_modules, and some tests import their source.
    server: { deps: { inline: [/\.cache\/mailmarks-/] } },
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 45_000, interval: 50 } },
    // Much of a test's time is spent waiting for a timer or a server.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
  },
});
