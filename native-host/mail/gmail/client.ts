import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, serverWords } from '../endpoint.ts';
import { knownFailure, refused } from '../replies.ts';
import { contentOf, exchange, type Reply, type Request } from './http.ts';

export const USER = '/gmail/v1/users/me';

/** Google asks for pauses that double from a second. Together these outlast the minute by which it counts. */
const BACK_OFF_MS = [1000, 2000, 4000, 8000, 16_000, 32_000];
const LONGEST_PAUSE_MS = 60_000;

const errorSchema = z.object({
  error: z.object({ message: z.string().optional(), errors: z.array(z.object({ reason: z.string() })).optional() }),
});

export const historyIdSchema = z.coerce.string().regex(/^\d+$/);
const profileSchema = z.object({
  emailAddress: z.string(),
  historyId: historyIdSchema,
  messagesTotal: z.number().default(0),
});

/** A refusal as the table of replies has it: the status, the reason and the message. */
export function wordsOf({ status, json, headers }: Reply): string {
  const { errors = [], message = '' } = errorSchema.safeParse(json).data?.error ?? {};
  const seconds = /^\d{1,6}$/.exec(headers.get('retry-after') ?? '');
  const wait = seconds ? `Retry after ${new Date(Date.now() + Number(seconds[0]) * 1000).toISOString()}` : '';
  return [status, errors[0]?.reason, message, wait].filter(Boolean).join(' ');
}

/** Waits out a rate limit. Any other refusal comes back as the reply that it is. */
async function patiently(endpoint: Endpoint, request: Request): Promise<Reply> {
  for (const pauses = [...BACK_OFF_MS]; ; ) {
    const reply = await exchange(endpoint, request);
    const failure =
      reply.status === 403 || reply.status === 429 ? knownFailure('gmail', wordsOf(reply), endpoint) : null;
    if (!hasCode(failure, 'server-busy')) return reply;
    const asked = failure.until ? Date.parse(failure.until) - Date.now() : 0;
    const pause = pauses.shift();
    if (pause === undefined || asked > LONGEST_PAUSE_MS) {
      const until = new Date(Date.now() + Math.max(asked, LONGEST_PAUSE_MS)).toISOString();
      const words = serverWords(wordsOf(reply), endpoint);
      throw new MailmarksError('limit-reached', `${endpoint.host} takes no more for now: ${words}`, { until });
    }
    const { signal } = endpoint;
    await sleep(Math.max(pause, asked), undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

export const failureOf = (reply: Reply, endpoint: Endpoint): MailmarksError =>
  knownFailure('gmail', wordsOf(reply), endpoint) ?? refused('a request', wordsOf(reply), endpoint);

export type Login = Awaited<ReturnType<typeof logIn>>;

/** Tries the token, and says whose it is. */
export async function logIn(endpoint: Endpoint) {
  const reply = await patiently(endpoint, { path: `${USER}/profile` });
  if (reply.status !== 200) throw failureOf(reply, endpoint);
  return { endpoint, ...contentOf(reply, profileSchema, endpoint) };
}

export type GmailClient = Awaited<ReturnType<typeof openClient>>;

/** `connect` logs in. It is called again when the token has run out, once for all the requests that notice. */
export async function openClient(connect: () => Promise<Login>) {
  let login = connect();
  let { endpoint, historyId: openedAt } = await login;

  async function send(request: Request): Promise<Reply> {
    const used = login;
    const reply = await patiently((await used).endpoint, request);
    if (reply.status !== 401) return reply;
    if (login === used) login = connect();
    ({ endpoint } = await login);
    return patiently(endpoint, request);
  }

  /** Nothing, if Gmail has no such thing. */
  async function find<T>(request: Request, schema: z.ZodType<T>): Promise<T | undefined> {
    const reply = await send(request);
    if (reply.status === 404) return undefined;
    if (reply.status !== 200) throw failureOf(reply, endpoint);
    return contentOf(reply, schema, endpoint);
  }

  async function ask<T>(request: Request, schema: z.ZodType<T>): Promise<T> {
    const content = await find(request, schema);
    if (content === undefined) throw refused('a request', '404', endpoint);
    return content;
  }

  return {
    send,
    find,
    ask,
    endpoint: (): Endpoint => endpoint,
    /** Where the mailbox's history stood before anything was sent. */
    openedAt,
    /** The time by Google's clock, which comes with every reply. */
    time: async (): Promise<number | undefined> =>
      Date.parse((await send({ path: `${USER}/profile` })).headers.get('date') ?? '') || undefined,
    profile: () => ask({ path: `${USER}/profile` }, profileSchema),
  };
}
