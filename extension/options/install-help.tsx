import type { ComponentChildren, VNode } from 'preact';
import browser from 'webextension-polyfill';
import { INSTALLER_FILES, type Installer, installerFor } from '../../native-host/protocol/installers.ts';
import { CopyCommand } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';

const { version } = browser.runtime.getManifest();

const ON_MACOS = (
  <>
    Unpack it, and open <code>install.command</code>. If macOS refuses, press “Open Anyway” in System Settings, under
    Privacy & Security.
  </>
);

const HOW_TO_RUN: Record<Installer, [system: string, how: ComponentChildren]> = {
  deb: ['Debian or Ubuntu', 'Open it with your software installer.'],
  windows: ['Windows', 'Open it. It needs no administrator. If Windows warns, press “More info” and “Run anyway”.'],
  'macos-arm64': ['this Mac', ON_MACOS],
  'macos-x64': ['this Mac', ON_MACOS],
};

/** Each names a file or folder. The package is in no registry, where its bare name would fetch somebody else's. */
const WITH_NPM = [
  { where: 'In the folder with Mailmarks’ source, which has package.json:', from: '.' },
  { where: 'Or in the folder with a release’s tarball:', from: `./mailmarks-${version}.tgz` },
];

/** `isUpdate` says that an older program answered. */
export function InstallHelp({ isUpdate }: { isUpdate: boolean }): VNode | null {
  const { value: platform } = useLoaded(() => browser.runtime.getPlatformInfo());
  if (!platform) return null;
  const installer = installerFor(platform);
  return (
    <>
      {installer && (
        <p>
          For {HOW_TO_RUN[installer][0]}, get <code>{INSTALLER_FILES[installer](version)}</code> from where you got this
          extension. {HOW_TO_RUN[installer][1]}
        </p>
      )}
      {installer === 'deb' && (
        <details open={isUpdate}>
          <summary>I have installed it already</summary>
          <div class="stack">
            <p>If you use Vivaldi, Opera or LibreWolf, or once installed Mailmarks with npm, run this in a terminal:</p>
            <CopyCommand command="/usr/bin/mailmarks install" />
            <p class="muted">A snap or Flatpak browser, such as Ubuntu’s own, may be unable to start the program.</p>
          </div>
        </details>
      )}
      <details open={!installer}>
        <summary>Install with npm{installer && ' instead'}</summary>
        <div class="stack">
          <p>That needs Node.js 20.19 or later, and two commands in a terminal.</p>
          {WITH_NPM.map(({ where, from }) => (
            <div key={from} class="field">
              <p class="muted">{where}</p>
              <CopyCommand command={`npm install -g ${from}\nmailmarks install`} />
            </div>
          ))}
        </div>
      </details>
    </>
  );
}
