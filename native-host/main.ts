#!/usr/bin/env node
const [first = '', second = ''] = process.argv.slice(2);

// Chromium passes the extension's origin; Firefox the path of the host manifest, then the add-on's id.
const origin = /^chrome-extension:\/\/([a-p]{32})/.exec(first)?.[1];
const caller = origin ?? (first.endsWith('.json') ? second : '');

// Node 22 warns that its SQLite is experimental, which is of no use to our users.
process.removeAllListeners('warning');

if (caller) await (await import('./messaging/serve.ts')).serve(caller);
else await (await import('./cli/program.ts')).runProgram();

export {};
