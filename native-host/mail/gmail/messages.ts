import * as z from 'zod';
import { dateOf } from '../dates.ts';
import type { Header } from '../header.ts';
import { toCrlf } from '../line-ends.ts';
import { type GmailClient, historyIdSchema, USER } from './client.ts';

const PAGE = '500';

/** Google leaves an empty list out. */
const listOf = <T>(item: z.ZodType<T>) => z.array(item).default([]);

export const referenceSchema = z.object({ id: z.string().regex(/^[\w-]+$/) });
const listingSchema = z.object({ messages: listOf(referenceSchema), nextPageToken: z.string().optional() });
const messageSchema = z.object({
  labelIds: listOf(z.string()),
  sizeEstimate: z.number().optional(),
  payload: z.object({ headers: listOf(z.object({ name: z.string(), value: z.string().default('') })) }).optional(),
});
const events = listOf(z.object({ message: referenceSchema, labelIds: listOf(z.string()) }));
const historySchema = z.object({
  history: listOf(
    z.object({ messagesAdded: events, messagesDeleted: events, labelsAdded: events, labelsRemoved: events }),
  ),
  historyId: historyIdSchema,
  nextPageToken: z.string().optional(),
});

const pageOf = (resource: string, query: Record<string, string>, pageToken?: string) => ({
  path: `${USER}/${resource}?${new URLSearchParams({ ...query, maxResults: PAGE, ...(pageToken && { pageToken }) })}`,
});

/** Gmail's ids of the messages that match, in spam and trash too. What has only just arrived may be left out. */
export async function listMessages(client: GmailClient, filter: { q?: string; labelIds?: string }): Promise<string[]> {
  const refs: string[] = [];
  let token: string | undefined;
  do {
    const page = await client.ask(pageOf('messages', { ...filter, includeSpamTrash: 'true' }, token), listingSchema);
    refs.push(...page.messages.map(({ id }) => id));
    token = page.nextPageToken;
  } while (token);
  return refs;
}

/** Gmail cannot search for our header. Without a Message-ID, it finds the mail of that second. */
export function searchFor(header: Header): string | undefined {
  const [, id] = /^<?([^\s<>"(){}\x7f-\xff]+)(>|$)/.exec(header.get('message-id') ?? '') ?? [];
  if (id) return `rfc822msgid:<${id}>`;
  const second = Number(dateOf(header)) / 1000;
  return second ? `after:${second - 1} before:${second + 1}` : undefined;
}

/** Nothing, if it has been deleted for good. */
export async function readMessage(client: GmailClient, ref: string) {
  const message = await client.find({ path: `${USER}/messages/${ref}?format=metadata` }, messageSchema);
  const lines = message?.payload?.headers.map(({ name, value }) => `${name}: ${value.replace(/[\r\n]/g, '')}\r\n`);
  const header = Buffer.from(`${lines?.join('') ?? ''}\r\n`);
  return message && { labels: message.labelIds, size: message.sizeEstimate ?? null, header };
}

/** The whole message, with CRLF line ends. Nothing, if it has been deleted for good. */
export async function downloadMessage(client: GmailClient, ref: string): Promise<Buffer | undefined> {
  const message = await client.find(
    { path: `${USER}/messages/${ref}?format=raw` },
    z.object({ raw: z.string().default('') }),
  );
  return message && toCrlf(Buffer.from(message.raw, 'base64url'));
}

export async function trashMessage(client: GmailClient, ref: string): Promise<void> {
  await client.find({ method: 'POST', path: `${USER}/messages/${ref}/trash` }, referenceSchema);
}

export interface Change {
  is: 'messagesAdded' | 'messagesDeleted' | 'labelsAdded' | 'labelsRemoved';
  ref: string;
  labels: string[];
}

/** In order. Nothing, if Gmail no longer remembers that far back, which is mostly a week. */
export async function changesSince(client: GmailClient, startHistoryId: string) {
  const changes: Change[] = [];
  for (let token: string | undefined; ; ) {
    const page = await client.find(pageOf('history', { startHistoryId }, token), historySchema);
    if (!page) return undefined;
    for (const record of page.history)
      for (const is of ['messagesAdded', 'labelsAdded', 'labelsRemoved', 'messagesDeleted'] as const)
        for (const { message, labelIds } of record[is]) changes.push({ is, ref: message.id, labels: labelIds });
    token = page.nextPageToken;
    if (!token) return { changes, historyId: page.historyId };
  }
}
