import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';

const timeOf = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newestIn = (folder) =>
  Math.max(timeOf(folder), ...readdirSync(folder, { recursive: true }).map((name) => timeOf(`${folder}/${name}`)));

/** Builds again what is older than its source, so that no test runs a stale program. The quick tests run none. */
export default function buildIfStale() {
  if (process.env.QUICK) return;
  const shared = Math.max(...['package.json', 'manifest.json', 'vite.config.ts'].map(timeOf));
  const isHostStale = Math.max(shared, newestIn('native-host')) > timeOf('dist/host/main.js');
  const built = Math.min(...['chromium', 'firefox'].map((name) => timeOf(`dist/${name}/manifest.json`)));
  const isExtensionStale = Math.max(shared, newestIn('extension'), newestIn('native-host/protocol')) > built;
  if (!isHostStale && !isExtensionStale) return;
  const args = ['scripts/build.js', ...(isExtensionStale ? [] : ['host'])];
  execFileSync(process.execPath, args, { env: { ...process.env, NODE_ENV: 'production' }, stdio: 'pipe' });
}
