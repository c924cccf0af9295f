#!/usr/bin/env node
import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';

const [first = '', second = ''] = process.argv.slice(2);

// Chromium passes the extension's origin; Firefox the path of the host manifest, then the add-on's id.
const origin = /^chrome-extension:\/\/([a-p]{32})/.exec(first)?.[1];
const caller = origin ?? (first.endsWith('.json') ? second : '');

// Node 22 warns that its SQLite is experimental, which is of no use to our users.
process.removeAllListeners('warning');

// Node gives up on each of a server's addresses but the last after 250 ms, which a slow link never meets.
setDefaultAutoSelectFamilyAttemptTimeout(3000);

if (caller) import('./messaging/serve.ts').then(({ serve }) => serve(caller));
else if (first === '--version' || first === '-V') import('./cli/version.ts').then(({ printVersion }) => printVersion());
else import('./cli/program.ts').then(({ runProgram }) => runProgram());
