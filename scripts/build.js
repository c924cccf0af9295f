import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'vite';

// Warnings go to stderr. Anything on stdout would corrupt `npm pack --json`.
for (const mode of process.argv.length > 2 ? process.argv.slice(2) : ['host', 'chromium', 'firefox']) {
  await build({ mode, logLevel: 'warn' });
}
chmodSync('dist/host/main.js', 0o755);

// This package names its licence and authors only in its readme, so the list has no text for it.
const LICENSES = 'dist/host/THIRD-PARTY-LICENSES.md';
const mit = readFileSync('LICENSE', 'utf8').replace(/^Copyright.*/m, 'Copyright (c) Ed Pfromer, kenjiuno');
const textless = /^## @hiraokahypertools\/pst-extractor .*\n(?=\n## )/m;
// This one offers a choice, and the list takes its first file: the EUPL, in Estonian.
const choice = /^(## @zone-eu\/mailsplit .*\n)[\s\S]*?(?=\n## \S+ - \d)/m;
const chosen = readFileSync('node_modules/@zone-eu/mailsplit/LICENSE.MIT', 'utf8');
const listed = readFileSync(LICENSES, 'utf8');
writeFileSync(LICENSES, listed.replace(textless, `$&\n${mit}`).replace(choice, `$1\n${chosen}`));
