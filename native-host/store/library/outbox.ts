import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync, statSync } from 'node:fs';
import * as z from 'zod';
import { moveFile, readIfPresent, statePath, stateSubfolder, writeDurably } from '../../platform/files.ts';
import { systemCodeOf } from '../../protocol/errors.ts';
import { recordSchema } from '../../protocol/record.ts';
import { logActivity } from '../core/activity.ts';
import { store } from '../core/store.ts';
import type { PageText } from './texts.ts';

const FOLDER = 'outbox';

const contentSchema = z.object({
  /** A MAILBOX, or null for wherever bookmarks go. */
  to: z.string().nullable(),
  entries: z.array(z.object({ id: z.string(), key: z.string(), record: recordSchema, prefix: z.string().nullable() })),
});

/** Bookmark messages that were queued together and have not all gone yet. It outlives a store that is lost. */
export type OutboxFile = z.infer<typeof contentSchema> & { name: string };

/** A run reads back what it has just queued, and need not check thousands of its own records again. */
let lastWritten: { stamp?: string; content: Omit<OutboxFile, 'name'> } | undefined;

function stampOf(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs}`;
}

const textsSchema = z.array(z.object({ url: z.string(), digest: z.string(), text: z.string() }));

/** Pages' texts lie in a file beside their messages', which is written once and read only if the store has lost them. */
const textsPath = (name: string): string => statePath(FOLDER, name.replace(/(draft\.)?json$/, 'texts'));

/** A file is written before its transaction commits. Until then it is a draft, which says nothing without the store. */
export const isDraft = ({ name }: OutboxFile): boolean => name.endsWith('.draft.json');

export function confirmDraft(file: OutboxFile): OutboxFile {
  const name = file.name.replace(/draft\.json$/, 'json');
  try {
    moveFile(statePath(FOLDER, file.name), statePath(FOLDER, name));
  } catch (error) {
    // Another process has seen to it.
    if (systemCodeOf(error) !== 'ENOENT') throw error;
  }
  return { ...file, name };
}

/** One at a time, since those of a large import would not fit in memory twice. */
function writeTexts(name: string, texts: Iterable<PageText>): void {
  const all = texts[Symbol.iterator]();
  let next = all.next();
  function* pieces(): Generator<Buffer> {
    for (let lead = '['; !next.done; [lead, next] = [',', all.next()])
      yield Buffer.from(lead + JSON.stringify(next.value));
    yield Buffer.from(']');
  }
  if (!next.done) writeDurably(textsPath(name), pieces());
}

/** Within the transaction that queues these messages. */
export function addToOutbox(content: Omit<OutboxFile, 'name'>, texts: Iterable<PageText>): void {
  const draft = { ...content, name: `${Date.now()}-${randomUUID()}.draft.json` };
  writeTexts(draft.name, texts);
  writeToOutbox(draft);
  store().afterCommit(() => confirmDraft(draft));
}

export function writeToOutbox({ name, to, entries }: OutboxFile): void {
  const path = statePath(FOLDER, name);
  const plain = entries.map(({ id, key, record, prefix }) => ({ id, key, record, prefix }));
  if (entries.length === 0) for (const file of [path, textsPath(name)]) rmSync(file, { force: true });
  else {
    writeDurably(path, JSON.stringify({ to, entries: plain }));
    lastWritten = { stamp: stampOf(path), content: { to, entries: plain } };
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
      const known = lastWritten?.stamp && lastWritten.stamp === stampOf(path) ? lastWritten.content : undefined;
      const content = known ?? parsed(path, readIfPresent(path), contentSchema);
      return content ? { ...content, name } : [];
    });
}

export function textsInOutbox({ name }: OutboxFile): PageText[] {
  return parsed(textsPath(name), readIfPresent(textsPath(name)), textsSchema) ?? [];
}

function parsed<T>(path: string, text: string | undefined, schema: z.ZodType<T>): T | undefined {
  try {
    return text === undefined ? undefined : schema.parse(JSON.parse(text));
  } catch {
    moveFile(path, `${path}.damaged`);
    logActivity(`A spare copy of waiting bookmarks could not be read. It is now ${path}.damaged`, false);
    return undefined;
  }
}
