import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readerOfTheManual } from './support/manual.ts';

const PAGES = readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));
const MANUAL = ['README.md', ...PAGES];
const textOf = (file) => readFileSync(file, 'utf8');
const found = (pattern, pages = MANUAL) => pages.flatMap((page) => textOf(page).match(pattern) ?? []);
// Those of npm, buku and `npm run package`.
const OTHER_PROGRAMS_FLAGS = ['--install-links', '--deep', '--fast', '--no-installers'];
const EXAMPLE = /(?<=^ *)mailmarks .*/gm;

test.each(MANUAL.filter((page) => found(EXAMPLE, [page]).length > 0))('every command in %s runs', async (page) => {
  const commands = found(EXAMPLE, [page]);
  const type = await readerOfTheManual(commands.join('\n'));
  for (const command of commands) {
    const { code, stderr } = await type(command);
    expect(code, `${command}: ${stderr}`).toBe(0);
  }
});

test('every command that a sentence names, and every command there is, has an example that runs', () => {
  const examples = found(EXAMPLE).map((example) => example.split(' '));
  const named = found(/(?<=`)mailmarks\s[^`]+(?=`)/g);
  const all = readdirSync('native-host/cli/commands').map((file) => `mailmarks ${file.replace('.ts', '')}`);
  const lacksExample = (command) => {
    const words = command.split(/\s+/).filter((word) => !/^\[?[A-Z]/.test(word));
    return !examples.some((example) => example[1] === words[1] && words.every((word) => example.includes(word)));
  };
  expect([...named, ...all].filter(lacksExample)).toEqual([]);
});

test('every flag and npm script that the manual names exists', () => {
  const sources = ['native-host/cli', 'native-host/cli/commands'].flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (name.endsWith('.ts') ? textOf(join(folder, name)) : [])),
  );
  const flags = new Set([...OTHER_PROGRAMS_FLAGS, ...sources.join().match(/--[a-z][a-z\d-]+/g)]);
  expect(found(/(?<=[` ])--[a-z][a-z\d-]+/g).filter((flag) => !flags.has(flag))).toEqual([]);
  const { scripts } = JSON.parse(textOf('package.json'));
  expect(found(/(?<=npm run )[\w:]+/g).filter((script) => !(script in scripts))).toEqual([]);
});

test.each(MANUAL)('the links in %s lead somewhere', (page) => {
  const broken = [...readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return (
        !existsSync(target) ||
        (anchor && !new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'im').test(readFileSync(target, 'utf8')))
      );
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('no page, message or doc installs the package by its name, which is somebody else’s in the registry', () => {
  const sources = ['extension', 'native-host', 'scripts'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).flatMap((name) =>
      /\.(tsx?|js|html)$/.test(name) ? join(folder, name) : [],
    ),
  );
  const byName = /\b(npx|npm (i|install|update|exec))( -\S+)* mailmarks(?![-\w])/;
  expect([...MANUAL, ...sources].filter((file) => byName.test(readFileSync(file, 'utf8')))).toEqual([]);
});
