import { build, runTypeScript } from './shell.js';

build();
await runTypeScript('./scripts/demo.ts');
