import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { INSTALLER_FILES, type Installer } from '../native-host/protocol/installers.ts';
import { findProgram } from '../scripts/shell.js';
import { buildDeb } from './deb/build.ts';
import { buildMacos } from './macos/build.ts';
import type { Order } from './payload.ts';
import { MACOS_ARM64, MACOS_X64 } from './pins.ts';
import { buildWindows } from './windows/build.ts';

const TAR = { tar: 'tar', gzip: 'gzip' };

/** The tools that each needs, with their Debian packages. */
const RECIPES: Record<Installer, { tools: Record<string, string>; build(order: Order): void }> = {
  deb: { tools: { ...TAR, 'dpkg-deb': 'dpkg' }, build: buildDeb },
  windows: { tools: { ...TAR, makensis: 'nsis' }, build: buildWindows },
  'macos-arm64': { tools: TAR, build: (order) => buildMacos(order, MACOS_ARM64) },
  'macos-x64': { tools: TAR, build: (order) => buildMacos(order, MACOS_X64) },
};

function obstacleTo(installer: Installer): string | undefined {
  if (process.platform !== 'linux') return 'installers are made on Linux.';
  const missing = Object.entries(RECIPES[installer].tools).filter(([tool]) => !findProgram(tool));
  if (missing.length === 0) return undefined;
  const [tools, packages] = [missing.map(([tool]) => tool), missing.map(([, name]) => name)];
  return `it needs ${tools.join(', ')}. On Debian: sudo apt-get install ${packages.join(' ')}`;
}

/** Makes installers from `dist`. Returns a line for each that had to be left out. */
export function buildInstallers(
  { into, version, fast }: { into: string; version: string; fast: boolean },
  installers = Object.keys(RECIPES) as Installer[],
): string[] {
  return installers.flatMap((installer) => {
    const [file, obstacle] = [INSTALLER_FILES[installer](version), obstacleTo(installer)];
    if (obstacle) return `Left out ${file}: ${obstacle}`;
    const scratch = mkdtempSync(join(tmpdir(), 'mailmarks-package-'));
    try {
      RECIPES[installer].build({ version, fast, scratch, output: resolve(into, file) });
      return [];
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  });
}
