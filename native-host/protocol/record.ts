import * as z from 'zod';

const words = z.array(z.string());
const keys = z.object({ folder: words.optional(), tags: words.optional(), note: words.optional() });

/** What the first release does not know of a record. docs/message-format.md explains each. */
export const additionsSchema = z.object({
  kind: z.enum(['bookmark', 'change']).optional(),
  keyword: z.string().optional(),
  otherFolders: z.array(words).optional(),
  positions: z.array(z.array(z.number()).nullable()).optional(),
  edited: words.optional(),
  dropped: keys.optional(),
  regained: keys.optional(),
  readLater: z.boolean().optional(),
  removed: z.boolean().optional(),
  change: z.string().optional(),
  undoes: z.string().optional(),
  restates: z.boolean().optional(),
});

export const entryRecordSchema = additionsSchema.extend({
  url: z.string(),
  title: z.string(),
  folder: words.optional(),
  tags: words.optional(),
  note: z.string().optional(),
  added: z.string().optional(),
  revised: z.string(),
  /** The digest of the page's text that the message carries. The store has the text. */
  text: z.string().optional(),
});

export const recordSchema = entryRecordSchema.extend({
  changes: z.array(entryRecordSchema).optional(),
});

/** What one message says of a bookmark or, in `changes`, of many. A field that is absent keeps its earlier value. */
export type BookmarkRecord = z.infer<typeof recordSchema>;

/** A bookmark message or a message of changes. It is the same for every destination. */
export interface Message {
  id: string;
  key: string;
  record: BookmarkRecord;
  /** Set where a run chose its own subject prefix. */
  prefix: string | null;
}
