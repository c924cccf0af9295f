import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

/** Each may import only from itself and from those after it. */
const LAYERS = [
  'main.ts',
  'messaging',
  'cli',
  'jobs',
  'migrating',
  'collecting',
  'library',
  'delivery',
  'web',
  'importing',
  'accounts',
  'mail',
  'store',
  'run',
  'platform',
  'protocol',
];

const sources = new Map(
  ['native-host', 'extension']
    .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => `${root}/${name.replaceAll('\\', '/')}`))
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => [file, readFileSync(file, 'utf8')]),
);

const imports = [...sources].flatMap(([from, text]) =>
  [...text.matchAll(/(?:from |import\()'([^']+)'/g)].map(([, name]) => ({
    from,
    to: name.startsWith('.') ? posix.join(posix.dirname(from), name) : name,
  })),
);
const layerOf = (file) => (file.startsWith('native-host/') ? file.split('/')[1] : undefined);

test.each([
  ['every folder of the host is a layer', ({ from }) => layerOf(from) && !LAYERS.includes(layerOf(from))],
  [
    'imports run down the layers',
    ({ from, to }) => layerOf(to) && LAYERS.indexOf(layerOf(to)) < LAYERS.indexOf(layerOf(from)),
  ],
  ['neither front door uses the other', ({ from, to }) => layerOf(from) === 'messaging' && layerOf(to) === 'cli'],
  [
    'mail/ knows no setting or database',
    ({ from, to }) => layerOf(from) === 'mail' && (layerOf(to) === 'store' || to.endsWith('settings.ts')),
  ],
  [
    "the library's model knows no store, file or connection",
    ({ from, to }) =>
      from.includes('/library/model/') &&
      !/^node:crypto$|\/(protocol|model)\/|run\/groups|legacy\/first-release/.test(to),
  ],
  [
    "only flush hands the library's messages to delivery",
    ({ from, to }) =>
      /\/(library|jobs\/bookmarks)\//.test(from) && to.endsWith('/deliver.ts') && !from.endsWith('/flush.ts'),
  ],
  ['web/ knows no store', ({ from, to }) => layerOf(from) === 'web' && layerOf(to) === 'store'],
  ['the host does not import the extension', ({ from, to }) => layerOf(from) && to.startsWith('extension/')],
  [
    'the extension imports only protocol/',
    ({ from, to }) => !layerOf(from) && layerOf(to) && layerOf(to) !== 'protocol',
  ],
  [
    "the background imports nothing of the pages'",
    ({ from, to }) => /^extension\/(background|shared)\//.test(from) && /^extension\/(?!background|shared)/.test(to),
  ],
  [
    'what runs in a browser imports nothing of Node',
    ({ from, to }) => (layerOf(from) ?? 'protocol') === 'protocol' && to.startsWith('node:'),
  ],
])('%s', (_, isBreach) => {
  expect(imports.length).toBeGreaterThan(sources.size);
  expect(imports.filter(isBreach)).toEqual([]);
});

test('imports never run in a circle', () => {
  // Files that import nothing that is left are taken away, until only circles and what leads to them remain.
  let left = imports.filter(({ to }) => sources.has(to));
  for (let before = Infinity; left.length < before; ) {
    before = left.length;
    const importers = new Set(left.map(({ from }) => from));
    left = left.filter(({ to }) => importers.has(to));
  }
  expect(left).toEqual([]);
});

test('only the front doors print', () => {
  const printing = [...sources].filter(([, text]) => /console\.\w+\(|process\.std(out|err)/.test(text));
  expect(new Set(printing.map(([file]) => layerOf(file)))).toEqual(new Set(['cli', 'messaging']));
});

test('every rename is the one that waits for a virus scanner', () => {
  const renaming = [...sources].filter(([, text]) => /\brename(Sync)?\b[^;]*from 'node:fs|\brenameSync\(/.test(text));
  expect(renaming.map(([file]) => file)).toEqual(['native-host/platform/files.ts']);
});
