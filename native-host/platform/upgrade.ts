import { statSync } from 'node:fs';

/** The change time, because npm gives every file one modification time, and an inode can be used again. */
function programStamp(): number | undefined {
  try {
    return statSync(process.argv[1] ?? '').ctimeMs;
  } catch {
    return undefined;
  }
}

const stampAtStart = programStamp();

/** Whether the package has been replaced or removed since this process started. Its other chunks are then gone. */
export function wasUpgraded(): boolean {
  return programStamp() !== stampAtStart;
}
