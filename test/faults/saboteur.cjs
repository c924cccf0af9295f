// Loaded into the host before it starts. It counts steps: each write, rename, sync and commit, and each reply.
// KILL_AT names the step at which the process is killed, STEPS_FILE takes the count, BREAK spoils the ledger.
const fs = require('node:fs');
const { Socket } = require('node:net');

const { KILL_AT, STEPS_FILE, BREAK } = process.env;
const { writeFileSync } = fs;
let steps = 0;

function step() {
  if (++steps === Number(KILL_AT)) process.kill(process.pid, 'SIGKILL');
}

function around(object, name, counts = () => true) {
  const original = object[name];
  object[name] = function (...args) {
    if (!counts(this, ...args)) return original.apply(this, args);
    step();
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

const BREAKS = {
  'trusts its intent': (sql) => sql.replace("value, 'in-doubt'", "value, 'delivered'"),
  'never looks at doubts': (sql) => sql.replace('AND position IS NOT NULL', 'AND position IS NOT NULL AND at < 0'),
};

const Database = sqlite().prototype;
const { prepare } = Database;
Database.prepare = function (sql) {
  return prepare.call(this, BREAKS[BREAK]?.(sql) ?? sql);
};

for (const name of ['writeFileSync', 'renameSync', 'unlinkSync', 'fsyncSync']) around(fs, name);
around(Database, 'exec', (_, sql) => sql === 'COMMIT');
around(Socket.prototype, '_writeGeneric', (socket) => socket.remotePort);
around(Socket.prototype, 'emit', (socket, event) => event === 'data' && socket.remotePort);
require('node:module').syncBuiltinESMExports();
if (STEPS_FILE) process.on('exit', () => writeFileSync(STEPS_FILE, String(steps)));
