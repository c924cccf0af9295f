// Loaded into the host before it starts. It counts steps: each write, rename, sync and commit, and each reply.
// KILL_AT names the step at which the process is killed, STEPS_FILE takes the count, BREAK spoils the ledger.
// KILL_BEFORE names a step by a pattern for what is about to be sent or read.
const fs = require('node:fs');
const { Socket } = require('node:net');

const { KILL_AT, KILL_BEFORE, STEPS_FILE, BREAK } = process.env;
const { writeFileSync } = fs;
let steps = 0;

function step(args = []) {
  const isNamed = KILL_BEFORE && args.flat().some((each) => String(each?.chunk ?? each).match(KILL_BEFORE));
  if (++steps === Number(KILL_AT) || isNamed) process.kill(process.pid, 'SIGKILL');
}

function around(object, name, counts = () => true) {
  const original = object[name];
  object[name] = function (...args) {
    if (!counts(this, ...args)) return original.apply(this, args);
    step(args);
    const result = original.apply(this, args);
    step();
    return result;
  };
}

function sqlite() {
  try {
    return require('node:sqlite').DatabaseSync;
  } catch {
    return require('libsql');
  }
}

const doubted = new Set();

const BREAKS = {
  'trusts its intent': (sql, prepare) => prepare(sql.replace("value, 'in-doubt'", "value, 'delivered'")),

  // The mailbox's index would make up for the ledger, so it has to overlook those messages too.
  'never looks at doubts'(sql, prepare) {
    const statement = prepare(sql);
    const all = statement.all.bind(statement);
    if (sql.includes('AND position IS NOT NULL')) {
      statement.all = (...values) => {
        for (const { id } of all(...values)) doubted.add(id);
        return [];
      };
    } else if (sql.includes('FROM contents')) {
      const get = statement.get.bind(statement);
      statement.get = (...values) => (values.flat().some((value) => doubted.has(value)) ? undefined : get(...values));
    }
    return statement;
  },
};

const Database = sqlite().prototype;
const { prepare } = Database;
Database.prepare = function (sql) {
  return BREAK ? BREAKS[BREAK](sql, prepare.bind(this)) : prepare.call(this, sql);
};

for (const name of ['writeFileSync', 'renameSync', 'unlinkSync', 'fsyncSync']) around(fs, name);
around(Database, 'exec', (_, sql) => sql === 'COMMIT');
around(Socket.prototype, '_writeGeneric', (socket) => socket.remotePort);
around(Socket.prototype, 'emit', (socket, event) => event === 'data' && socket.remotePort);
require('node:module').syncBuiltinESMExports();
if (STEPS_FILE) process.on('exit', () => writeFileSync(STEPS_FILE, String(steps)));
