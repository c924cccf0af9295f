import { cpus } from 'node:os';
import { cleanUp } from '../support/cleanup.ts';
import * as collect from './collect.ts';
import * as extension from './extension.ts';
import * as firstRelease from './first-release.ts';
import * as large from './large.ts';
import * as library from './library.ts';
import * as libraryLog from './library-log.ts';
import * as links from './links.ts';
import * as migrate from './migrate.ts';
import * as pageText from './page-text.ts';
import * as proof from './proof.ts';
import * as reading from './reading.ts';
import * as upload from './upload.ts';

/** `npm run bench -- upload` runs only those whose names hold that word. */
const wanted = process.argv[2]?.toLowerCase() ?? '';

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}`);
// The disk stays slow for a while after gigabytes are written and deleted, so those go last.
const { migrateMemory, uploadMemory, zipMemory, ...others } = {
  ...reading,
  ...upload,
  ...collect,
  ...migrate,
  ...proof,
  ...library,
  ...libraryLog,
  ...pageText,
  ...links,
  ...large,
  ...extension,
  ...firstRelease,
};
for (const [name, benchmark] of Object.entries({ ...others, migrateMemory, uploadMemory, zipMemory })) {
  if (!name.toLowerCase().includes(wanted)) continue;
  try {
    await benchmark();
  } finally {
    await cleanUp();
  }
}
