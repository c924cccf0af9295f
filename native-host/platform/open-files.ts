import { randomUUID } from 'node:crypto';
import { closeSync, openSync, unlinkSync } from 'node:fs';
import { statePath } from './files.ts';
import { collectGarbage } from './memory.ts';

/** A file that stays open for as long as anything refers to this, so that it can be passed around like a buffer. */
export interface OpenFile {
  readonly descriptor: number;
}

/** The garbage collector does not know what these weigh on disk, and could leave hundreds open. */
const COLLECT_EVERY = 4;

const open = new Map<number, WeakRef<OpenFile>>();
const registry = new FinalizationRegistry(closeUnused);
let opened = 0;

function closeUnused(): void {
  for (const [descriptor, file] of open) if (!file.deref() && open.delete(descriptor)) closeSync(descriptor);
}

export function openFile(path: string, flags = 'r'): OpenFile {
  if (++opened % COLLECT_EVERY === 0) {
    collectGarbage();
    closeUnused();
  }
  const file = { descriptor: openSync(path, flags, 0o600) };
  open.set(file.descriptor, new WeakRef(file));
  registry.register(file, undefined);
  return file;
}

/** For a file that is too large to wait for the garbage collector. Nothing may use it afterwards. */
export function closeFile({ descriptor }: OpenFile): void {
  if (open.delete(descriptor)) closeSync(descriptor);
}

/** It has no name, so not even a kill leaves it behind. It lies in the state folder, since `/tmp` is often memory. */
export function openScratchFile(): OpenFile {
  const path = statePath(`${randomUUID()}.tmp`);
  const file = openFile(path, 'wx+');
  unlinkSync(path);
  return file;
}
