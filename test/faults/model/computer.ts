import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { join, resolve } from 'node:path';
import { vi } from 'vitest';
import { atTime, PASSWORD, signedInMachine } from '../../support/machine.ts';

// The model waits for the server itself after a kill, so the product's pauses would only cost time.
vi.mock('node:timers/promises', async (original) => {
  const timers = await original();
  return { ...timers, setTimeout: (milliseconds, ...rest) => timers.setTimeout(milliseconds / 100, ...rest) };
});

const PROGRAM = {
  ...(await import('../../../native-host/cli/program.ts')),
  ...(await import('../../../native-host/messaging/handlers.ts')),
  ...(await import('../../../native-host/store/core/store.ts')),
};

const STORE_FILES = ['store.sqlite', 'store.sqlite-wal', 'store.sqlite-shm'];

/** Replaces a property, and returns what puts it back. */
function replace(object, name, value) {
  const original = object[name];
  object[name] = value;
  return () => Object.assign(object, { [name]: original });
}

function clockOffBy(milliseconds) {
  const Real = Date;
  const now = () => Real.now() + milliseconds;
  return new Proxy(Real, {
    construct: (_, args) => new Real(...(args.length > 0 ? args : [now()])),
    get: (_, name) => (name === 'now' ? now : Real[name]),
  });
}

function connectInVain() {
  this.connecting = true;
  setImmediate(() => this.destroy(Object.assign(new Error('connect ENETUNREACH'), { code: 'ENETUNREACH' })));
  return this;
}

function outcome({ code, stdout, stderr }) {
  const json = JSON.parse((code !== null && stdout) || '{}');
  const problem = json.stopped?.code ?? /"code": "(.*)"/.exec(stderr)?.[1];
  return { code, json, problem, said: stderr + stdout };
}

/** Runs Mailmarks inside the test's process, since starting one costs more than a whole sequence may. */
export function createComputer({ runProgram, HANDLERS, closeStore } = PROGRAM) {
  const machine = signedInMachine();
  machine.write('state/settings.json', '{ "secrets": { "keychain": false } }');
  const inState = (name) => join(machine.state, name);

  async function within({ clock = 0, offline = false, env = {} }, work) {
    const { HOME, MAILMARKS_HOME } = machine.env;
    const passwords = { MAILMARKS_SOURCE_PASSWORD: PASSWORD, MAILMARKS_DESTINATION_PASSWORD: PASSWORD };
    for (const [name, value] of Object.entries({ HOME, MAILMARKS_HOME, ...passwords, ...env })) vi.stubEnv(name, value);
    const undo = [
      replace(globalThis, 'Date', clock ? clockOffBy(clock) : Date),
      replace(Socket.prototype, 'connect', offline ? connectInVain : Socket.prototype.connect),
    ];
    try {
      return await work();
    } finally {
      closeStore();
      for (const name of Object.keys(env)) vi.stubEnv(name, undefined);
      for (const each of undo) each();
    }
  }

  /**
   * libsql lets go of a closed database only when it is collected, and shares its view of the log among all of a
   * process's connections. New files leave those connections behind, as the end of a real process would.
   */
  function renewStoreFiles() {
    for (const path of STORE_FILES.map(inState).filter(existsSync)) {
      cpSync(path, `${path}.new`);
      renameSync(`${path}.new`, path);
    }
  }

  async function runUntilKilled(args, { clock = 0, killAt, env = {} }) {
    renewStoreFiles();
    atTime(machine, clock).env.NODE_OPTIONS += ` --require ${JSON.stringify(resolve('test/faults/saboteur.cjs'))}`;
    Object.assign(machine.env, env, { KILL_AT: String(killAt) });
    return machine.run(...args).finally(() => {
      for (const name of Object.keys(env)) delete machine.env[name];
    });
  }

  async function runHere(args) {
    const output = { stdout: '', stderr: '' };
    const undo = [
      replace(process, 'argv', ['node', 'mailmarks', ...args]),
      replace(process, 'exitCode', 0),
      replace(process.stdout, 'on', () => {}),
      // The program exits in the callback of its last write, which is never called.
      ...['stdout', 'stderr'].map((name) => replace(process[name], 'write', (text) => (output[name] += text))),
    ];
    try {
      await runProgram();
      return { code: process.exitCode, ...output };
    } finally {
      for (const each of undo) each();
    }
  }

  return {
    write: machine.write,
    discard: () => rmSync(machine.home, { recursive: true }),

    async run(args, conditions) {
      const all = [...args, '--json'];
      return outcome(
        await (conditions.killAt ? runUntilKilled(all, conditions) : within(conditions, () => runHere(all))),
      );
    },

    /** All that a command prints for a person. */
    async says(...args) {
      const { stdout, stderr } = await within({}, () => runHere(args));
      return stderr + stdout;
    },

    /** What the extension would ask. */
    async request(type, params, conditions) {
      const run = { signal: new AbortController().signal, report() {} };
      const json = await within(conditions, () => HANDLERS[type](params, run));
      return { code: json?.stopped ? 1 : 0, json, problem: json?.stopped?.code, said: JSON.stringify(json) };
    },

    copyStateTo(other) {
      renewStoreFiles();
      cpSync(machine.state, other.state, { recursive: true, preserveTimestamps: true });
    },
    state: machine.state,

    damageStore() {
      for (const name of STORE_FILES) rmSync(inState(name), { force: true });
      machine.write('state/store.sqlite', 'This is no database. '.repeat(400));
    },

    hasOnDisk: (text) =>
      readdirSync(machine.state, { recursive: true, withFileTypes: true }).some(
        (entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name), 'latin1').includes(text),
      ),
  };
}
