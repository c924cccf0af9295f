import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import * as z from 'zod';
import { moveFile, readIfPresent, statePath, stateSubfolder, writeDurably } from '../platform/files.ts';
import { logActivity } from './activity.ts';
import { recordSchema } from './record-schema.ts';

const FOLDER = 'outbox';

const contentSchema = z.object({
  /** A MAILBOX, or null for wherever bookmarks go. */
  to: z.string().nullable(),
  entries: z.array(z.object({ id: z.string(), key: z.string(), record: recordSchema, prefix: z.string().nullable() })),
});

/** Bookmark messages that were queued together and have not all gone yet. It outlives a store that is lost. */
export type OutboxFile = z.infer<typeof contentSchema> & { name?: string };

/** A run reads back what it has just queued, and need not check thousands of its own records again. */
let lastWritten: { text: string; content: OutboxFile } | undefined;

export function writeToOutbox({ name = `${Date.now()}-${randomUUID()}.json`, to, entries }: OutboxFile): void {
  const path = statePath(FOLDER, name);
  const plain = entries.map(({ id, key, record, prefix }) => ({ id, key, record, prefix }));
  if (entries.length === 0) rmSync(path, { force: true });
  else {
    lastWritten = { text: JSON.stringify({ to, entries: plain }), content: { to, entries: plain } };
    writeDurably(path, lastWritten.text);
  }
}

const names = (): string[] => readdirSync(stateSubfolder(FOLDER)).filter((name) => name.endsWith('.json'));

export const isOutboxEmpty = (): boolean => names().length === 0;

/** Oldest first. */
export function readOutbox(): OutboxFile[] {
  return names()
    .sort()
    .flatMap((name) => {
      const path = statePath(FOLDER, name);
      const text = readIfPresent(path);
      if (lastWritten && text === lastWritten.text) return { ...lastWritten.content, name };
      try {
        return text === undefined ? [] : { ...contentSchema.parse(JSON.parse(text)), name };
      } catch {
        moveFile(path, `${path}.damaged`);
        logActivity(`A spare copy of waiting bookmarks could not be read. It is now ${path}.damaged`, false);
        return [];
      }
    });
}
