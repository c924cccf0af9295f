import { installPrograms } from './programs.js';
import { build, runTypeScript } from './shell.js';

if (installPrograms(['dovecot', 'chromium', 'buku', 'mbsync', 'mpop', 'fetchmail', 'time', 'zip']).length > 0)
  process.exit(1);
build();
await runTypeScript('./test/bench/main.ts');
