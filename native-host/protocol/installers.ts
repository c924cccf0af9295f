/** What `npm run package` calls each installer. The checklist names them too. */
export const INSTALLER_FILES = {
  deb: (version) => `mailmarks_${version}_amd64.deb`,
  windows: (version) => `mailmarks-${version}-windows-setup.exe`,
  'macos-arm64': (version) => `mailmarks-${version}-macos-apple-silicon.tar.gz`,
  'macos-x64': (version) => `mailmarks-${version}-macos-intel.tar.gz`,
} satisfies Record<string, (version: string) => string>;

export type Installer = keyof typeof INSTALLER_FILES;

/** Where the .deb puts its files. */
export const DEB_FOLDER = '/usr/lib/mailmarks';

/** Takes what `runtime.getPlatformInfo` gives. Windows on Arm runs programs for x64. */
export function installerFor({ os, arch }: { os: string; arch: string }): Installer | undefined {
  if (os === 'mac') return arch.startsWith('x86') ? 'macos-x64' : 'macos-arm64';
  if (os === 'win') return 'windows';
  return os === 'linux' && arch === 'x86-64' ? 'deb' : undefined;
}
