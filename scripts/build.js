import { chmodSync } from 'node:fs';
import { build } from 'vite';

// Warnings go to stderr. Anything on stdout would corrupt `npm pack --json`.
for (const mode of process.argv.length > 2 ? process.argv.slice(2) : ['host', 'chromium', 'firefox']) {
  await build({ mode, logLevel: 'warn' });
}
chmodSync('dist/host/main.js', 0o755);
