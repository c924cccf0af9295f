import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: [process.env.WINDOWS_NODE ? 'test/windows/*.wine.ts' : 'test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 45_000, interval: 50 } },
    // Much of a test's time is spent waiting for a timer or a server.
    maxWorkers: 3,
  },
});
