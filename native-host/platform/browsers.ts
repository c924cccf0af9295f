import type { Os, System } from './system.ts';

/** Folders are written from `~` (home), `CONFIG` or `DATA`, as `System` defines them. */
export interface Browser {
  id: string;
  name: string;
  family: 'chromium' | 'firefox';
  /** Where its profiles are. */
  profiles: Record<Os, string[]>;
  /** Where it looks for host manifests, if not in the first profiles folder. */
  manifests?: Partial<Record<Os, string[]>>;
  /** Where on Linux it looks for every user's manifests, after the user's own. */
  systemWide?: string;
  /** Under `HKCU\Software` on Windows. */
  vendor: string;
  /** Registered even before its first start, because most people use one of these. */
  common?: true;
}

const CHROME_SYSTEM_WIDE = '/etc/opt/chrome/native-messaging-hosts';
const CHROME_ON_MACOS = 'CONFIG/Google/Chrome/NativeMessagingHosts';

export const BROWSERS: readonly Browser[] = [
  {
    id: 'chrome',
    name: 'Chrome',
    family: 'chromium',
    systemWide: CHROME_SYSTEM_WIDE,
    common: true,
    vendor: 'Google\\Chrome',
    profiles: {
      linux: ['CONFIG/google-chrome', '~/.var/app/com.google.Chrome/config/google-chrome'],
      macos: ['CONFIG/Google/Chrome'],
      windows: ['DATA/Google/Chrome/User Data'],
    },
  },
  {
    id: 'chromium',
    name: 'Chromium',
    family: 'chromium',
    systemWide: '/etc/chromium/native-messaging-hosts',
    common: true,
    vendor: 'Chromium',
    profiles: {
      linux: ['CONFIG/chromium', '~/snap/chromium/common/chromium', '~/.var/app/org.chromium.Chromium/config/chromium'],
      macos: ['CONFIG/Chromium'],
      windows: ['DATA/Chromium/User Data'],
    },
  },
  {
    id: 'edge',
    name: 'Edge',
    family: 'chromium',
    systemWide: '/etc/opt/edge/native-messaging-hosts',
    vendor: 'Microsoft\\Edge',
    profiles: {
      linux: ['CONFIG/microsoft-edge', '~/.var/app/com.microsoft.Edge/config/microsoft-edge'],
      macos: ['CONFIG/Microsoft Edge'],
      windows: ['DATA/Microsoft/Edge/User Data'],
    },
  },
  {
    id: 'brave',
    name: 'Brave',
    family: 'chromium',
    systemWide: CHROME_SYSTEM_WIDE,
    vendor: 'Google\\Chrome',
    manifests: { macos: ['CONFIG/BraveSoftware/Brave-Browser/NativeMessagingHosts', CHROME_ON_MACOS] },
    profiles: {
      linux: [
        'CONFIG/BraveSoftware/Brave-Browser',
        '~/snap/brave/current/.config/BraveSoftware/Brave-Browser',
        '~/.var/app/com.brave.Browser/config/BraveSoftware/Brave-Browser',
      ],
      macos: ['CONFIG/BraveSoftware/Brave-Browser'],
      windows: ['DATA/BraveSoftware/Brave-Browser/User Data'],
    },
  },
  {
    id: 'vivaldi',
    name: 'Vivaldi',
    family: 'chromium',
    vendor: 'Google\\Chrome',
    profiles: { linux: ['CONFIG/vivaldi'], macos: ['CONFIG/Vivaldi'], windows: ['DATA/Vivaldi/User Data'] },
  },
  {
    id: 'opera',
    name: 'Opera',
    family: 'chromium',
    vendor: 'Google\\Chrome',
    manifests: {
      linux: ['CONFIG/opera/NativeMessagingHosts', 'CONFIG/google-chrome/NativeMessagingHosts'],
      macos: [CHROME_ON_MACOS],
    },
    profiles: {
      linux: ['CONFIG/opera'],
      macos: ['CONFIG/com.operasoftware.Opera'],
      windows: ['CONFIG/Opera Software/Opera Stable'],
    },
  },
  {
    id: 'firefox',
    name: 'Firefox',
    family: 'firefox',
    systemWide: '/usr/lib/mozilla/native-messaging-hosts',
    common: true,
    vendor: 'Mozilla',
    manifests: { linux: ['~/.mozilla/native-messaging-hosts'], macos: ['CONFIG/Mozilla/NativeMessagingHosts'] },
    profiles: {
      linux: [
        '~/.mozilla/firefox',
        'CONFIG/mozilla/firefox',
        '~/snap/firefox/common/.mozilla/firefox',
        '~/.var/app/org.mozilla.firefox/.mozilla/firefox',
        '~/.var/app/org.mozilla.firefox/config/mozilla/firefox',
      ],
      macos: ['CONFIG/Firefox'],
      windows: ['CONFIG/Mozilla/Firefox'],
    },
  },
  {
    id: 'librewolf',
    name: 'LibreWolf',
    family: 'firefox',
    vendor: 'Mozilla',
    manifests: { linux: ['~/.librewolf/native-messaging-hosts'], macos: ['CONFIG/LibreWolf/NativeMessagingHosts'] },
    profiles: {
      linux: ['~/.librewolf', 'CONFIG/librewolf', 'CONFIG/librewolf/librewolf'],
      macos: ['CONFIG/LibreWolf'],
      windows: ['CONFIG/librewolf'],
    },
  },
];

export function expandFolder(template: string, system: System): string {
  const [base, ...names] = template.split('/');
  return system.path.join(base === 'CONFIG' ? system.config : base === 'DATA' ? system.data : system.home, ...names);
}

export function profileFolders(browser: Browser, system: System): string[] {
  const { CHROME_USER_DATA_DIR: whole, CHROME_CONFIG_HOME: config } = system.env;
  const movable = system.os === 'linux' && ['chrome', 'chromium'].includes(browser.id);
  if (movable && whole) return [whole];
  const base = movable && config ? { ...system, config } : system;
  return browser.profiles[system.os].map((template) => expandFolder(template, base));
}

export function manifestFolders(browser: Browser, system: System): string[] {
  const own = browser.manifests?.[system.os]?.map((template) => expandFolder(template, system));
  return (
    own ??
    profileFolders(browser, system)
      .slice(0, 1)
      .map((folder) => system.path.join(folder, 'NativeMessagingHosts'))
  );
}
