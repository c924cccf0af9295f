import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onCleanup } from './cleanup.ts';

export const MAIN = resolve('dist/host/main.js');
export const PASSWORD = 'correct horse bättery';

export interface Result {
  code: number | null;
  stdout: string;
  stderr: string;
}

export type Machine = ReturnType<typeof createMachine>;

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'mailmarks-'));
  chmodSync(folder, 0o755);
  onCleanup(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export function finished(child: ChildProcessWithoutNullStreams): Promise<Result> {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  onCleanup(() => child.kill('SIGKILL'));
  return new Promise((done) => child.on('close', (code) => done({ code, ...output })));
}

/** A user's computer: a home folder and state of its own, with no way to the real keychain or browsers. */
export function createMachine(extraEnv: Record<string, string> = {}) {
  const home = temporaryFolder();
  const state = join(home, 'state');
  const env: Record<string, string> = {
    PATH: process.env.PATH ?? '',
    HOME: home,
    USERPROFILE: home,
    MAILMARKS_HOME: state,
    DBUS_SESSION_BUS_ADDRESS: 'disabled:',
    LANG: 'C.UTF-8',
    ...extraEnv,
  };

  function write(name: string, content: string | Uint8Array): string {
    const path = join(home, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** Change `main` to run another release on the same state. */
  const program = { main: MAIN };

  function start(...args: string[]) {
    const child = spawn(process.execPath, [program.main, ...args], { env, cwd: home });
    return { child, done: finished(child) };
  }

  function run(...args: string[]): Promise<Result> {
    const { child, done } = start(...args);
    child.stdin.end();
    return done;
  }

  /** Runs a command that must succeed, and returns its JSON. */
  async function ok(...args: string[]) {
    const { code, stdout, stderr } = await run(...args, '--json');
    if (code !== 0) throw new Error(`mailmarks ${args.join(' ')} ended with ${code}: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Runs a command that sends, and returns its summary with the exit code. */
  async function attempt(...args: string[]) {
    const { code, stdout, stderr } = await run(...args, '--json');
    return { code, stderr, ...JSON.parse(stdout || stderr.slice(stderr.indexOf('{'))) };
  }

  if (process.platform !== 'linux') write('state/settings.json', '{ "secrets": { "keychain": false } }');
  return { home, state, env, program, write, start, run, ok, attempt };
}

/** A machine that has the test servers' password in its environment. */
export function signedInMachine(): Machine {
  return createMachine({ MAILMARKS_SOURCE_PASSWORD: PASSWORD, MAILMARKS_DESTINATION_PASSWORD: PASSWORD });
}

export interface Link {
  title: string;
  url: string;
  tags?: string;
  note?: string;
}

export function numberedLinks(count: number, from = 0): Link[] {
  return Array.from({ length: count }, (_, index) => ({
    title: `Page ${from + index}`,
    url: `https://example.org/${from + index}`,
  }));
}

export function netscapeHtml(links: readonly Link[]): string {
  const lines = links.map(
    ({ title, url, tags, note }) =>
      `<DT><A HREF="${url}" ADD_DATE="1125489600"${tags ? ` TAGS="${tags}"` : ''}>${title}</A>${note ? `\n<DD>${note}` : ''}`,
  );
  return `<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<META CHARSET="UTF-8">\n<H1>Bookmarks</H1>\n<DL><p>\n${lines.join('\n')}\n</DL><p>\n`;
}

export async function until(condition: () => unknown, what: string, timeoutMs = 90_000): Promise<void> {
  for (const deadline = Date.now() + timeoutMs; !(await condition()); ) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await new Promise((done) => setTimeout(done, 25));
  }
}

/** Sets the clock of the machine's later runs off by this much. */
export function atTime(machine: Machine, offsetMs: number): Machine {
  const clock = `const Real = Date;
    globalThis.Date = class extends Real {
      constructor(...args) { super(...(args.length ? args : [Real.now() + ${offsetMs}])); }
      static now() { return Real.now() + ${offsetMs}; }
    };`;
  machine.env.NODE_OPTIONS = `--require ${machine.write('clock.cjs', clock)}`;
  return machine;
}

/** All that is in a machine's files, one character a byte. */
export function everythingOn({ home }: Machine): string {
  return readdirSync(home, { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? readFileSync(join(entry.parentPath, entry.name), 'latin1') : []))
    .join('\n');
}

/** Runs a command after a line of shell, which can set a limit or, by ending in a command, wrap it. */
export function runUnder(machine: Machine, prelude: string, ...args: string[]): Promise<Result> {
  return finished(
    spawn('bash', ['-c', `${prelude} "$@"`, '-', process.execPath, MAIN, ...args], {
      env: machine.env,
      cwd: machine.home,
    }),
  );
}
