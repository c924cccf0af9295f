import type { VNode } from 'preact';
import browser from 'webextension-polyfill';
import { CopyCommand } from '../ui/controls.tsx';

/** Each names a file or folder. The package is in no registry, where its bare name would fetch somebody else's. */
const WAYS = [
  { where: 'In the folder with Mailmarks’ source, which has package.json:', from: '.' },
  {
    where: 'Or in the folder with a release’s tarball:',
    from: `./mailmarks-${browser.runtime.getManifest().version}.tgz`,
  },
];

export function InstallHelp(): VNode {
  return (
    <>
      <p>It needs Node.js 20.19 or later, and two commands in a terminal.</p>
      {WAYS.map(({ where, from }) => (
        <div key={from} class="field">
          <p class="muted">{where}</p>
          <CopyCommand command={`npm install -g ${from}\nmailmarks install`} />
        </div>
      ))}
    </>
  );
}
