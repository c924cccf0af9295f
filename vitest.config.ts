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

export default defineConfig({
  test: {
    include: [
      (process.env.WINDOWS_NODE && 'test/windows/*.wine.ts') ||
        (process.env.SERVERS && 'test/servers/*.servers.ts') ||
        (process.env.INSTALLERS && 'test/installers/*.installer.ts') ||
        'test/**/*.test.ts',
    ],
    exclude: process.env.BROWSERS ? [] : [`test/browser/!(${MAIN_PATHS}).test.ts`],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 45_000, interval: 50 } },
    // Much of a test's time is spent waiting for a timer or a server.
    maxWorkers: 3,
    sequence: { sequencer: LongestFirst },
  },
});
