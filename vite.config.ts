import { crx, type ManifestV3Export } from '@crxjs/vite-plugin';
import { build, defineConfig, type LibraryOptions, type Plugin, type UserConfig } from 'vite';
import manifest from './manifest.json' with { type: 'json' };
import { FIREFOX_ID } from './native-host/protocol/identity.ts';
import pkg from './package.json' with { type: 'json' };

const license = { fileName: 'THIRD-PARTY-LICENSES.md' };

/**
 * Each chunk costs time of its own, so what most commands load together is joined. A chunk takes these files and all
 * that they import, less what an earlier one has.
 */
const SHARED_CHUNKS = {
  basics: [
    'protocol/errors',
    'protocol/folders',
    'protocol/wording',
    'protocol/lists',
    'importing/reading',
    'library/search/folding',
    'platform/upgrade',
  ],
  schemas: ['protocol/settings'],
  files: ['platform/files'],
  store: [
    'store/core/activity',
    'store/core/clock',
    'store/library/library',
    'store/library/link-checks',
    'library/search/engine',
  ],
  mailboxes: ['delivery/target', 'store/library/history', 'run/summary'],
  delivery: ['delivery/deliver'],
};

const groups = Object.entries(SHARED_CHUNKS).map(([name, files], at, all) => ({
  name,
  test: (id: string) => files.some((file) => id.replaceAll('\\', '/').endsWith(`/native-host/${file}.ts`)),
  priority: all.length - at,
}));

/** The package's own files are ES modules, so the host's folder has to say that it differs. */
const markCommonJs: Plugin = {
  name: 'mark-commonjs',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "commonjs" }\n' });
  },
};

/**
 * In chunks, so that each command loads only what it uses. Only native addons stay outside.
 * CommonJS, because Node takes a quarter longer to start the same chunks as ES modules.
 */
const host: UserConfig = {
  plugins: [markCommonJs],
  ssr: { noExternal: true, external: Object.keys(pkg.optionalDependencies) },
  build: {
    ssr: true,
    ssrEmitAssets: true,
    license,
    target: 'node20',
    outDir: 'dist/host',
    rolldownOptions: {
      input: { main: 'native-host/main.ts', 'reader-thread': 'native-host/web/reader-thread.ts' },
      // So that decoding a header does not load the whole parser.
      treeshake: { moduleSideEffects: (id) => (id.includes('/postal-mime/') ? false : undefined) },
      output: {
        format: 'cjs',
        strict: true,
        entryFileNames: '[name].js',
        chunkFileNames: 'assets/[name]-[hash].js',
        dynamicImportInCjs: false,
        codeSplitting: { groups },
      },
    },
  },
};

function firefoxManifest(): object {
  const { key: _key, minimum_chrome_version: _version, background, ...shared } = manifest;
  return {
    ...shared,
    optional_permissions: shared.optional_permissions.filter((name) => name !== 'favicon'),
    action: { ...shared.action, default_area: 'navbar' },
    background: { scripts: [background.service_worker], type: 'module' },
    browser_specific_settings: {
      gecko: {
        id: FIREFOX_ID,
        strict_min_version: '140.0',
        // Mozilla counts what is passed to a native host. docs/privacy.md explains each.
        data_collection_permissions: {
          required: [
            'bookmarksInfo',
            'browsingActivity',
            'websiteContent',
            'searchTerms',
            'authenticationInfo',
            'personallyIdentifyingInfo',
            'personalCommunications',
          ],
        },
      },
    },
  };
}

/** The manifest names the other pages. */
const UNLISTED_PAGES = {
  library: 'extension/library/index.html',
  read: 'extension/read/index.html',
  save: 'extension/save/index.html',
};

/**
 * The script that is injected to read a page has to be one classic file. @crxjs can make such, but would offer it to
 * every site, and prints where `npm pack --json` does.
 */
const inPageScript: Plugin = {
  name: 'in-page-script',
  async writeBundle({ dir }) {
    const lib: LibraryOptions = {
      entry: 'extension/shared/in-page.ts',
      formats: ['iife'],
      name: 'inPage',
      fileName: () => 'in-page.js',
    };
    await build({
      configFile: false,
      logLevel: 'warn',
      build: { lib, outDir: dir, emptyOutDir: false, license: { fileName: 'THIRD-PARTY-LICENSES-in-page.md' } },
    });
  },
};

function extension(browser: 'chromium' | 'firefox'): UserConfig {
  const own = { ...(browser === 'firefox' ? firefoxManifest() : manifest), version: pkg.version };
  return {
    plugins: [
      crx({ manifest: own as ManifestV3Export, browser: browser === 'firefox' ? 'firefox' : 'chrome' }),
      inPageScript,
    ],
    build: { license, outDir: `dist/${browser}`, modulePreload: false, rolldownOptions: { input: UNLISTED_PAGES } },
  };
}

export default defineConfig(({ mode }) =>
  mode === 'host' ? host : extension(mode === 'firefox' ? 'firefox' : 'chromium'),
);
