import type { FetchMessageObject, FetchQueryObject } from 'imapflow';
import { type Header, readHeader } from '../../../mail/header.ts';
import type { Failures, ImapReader } from '../../../mail/imap/reader.ts';
import { toCrlf } from '../../../mail/line-ends.ts';
import type { Candidate } from '../message-store.ts';
import { ADDRESSING_FIELDS, addressesIn, LINK_BYTES, type LinkFolder, mayBeLink } from './addressing.ts';

/** Up to this many messages, their addresses are simply fetched. Among more, the server searches first. */
const FEW = 100;
/** The senders of this many of them show which aliases the user had at the time. */
const SAMPLE = 20;
const MAX_ALIASES = 8;

export interface LinkSearch {
  reader: ImapReader;
  folder: LinkFolder;
  account: string;
  /** Gains the messages that could not be read. */
  failures: Failures;
}

async function* fetched(
  { reader, failures }: LinkSearch,
  uids: readonly number[],
  query: FetchQueryObject,
): AsyncGenerator<FetchMessageObject> {
  for await (const [uid, message] of reader.fetchEach(uids, query)) {
    if (message instanceof Error) failures.set(uid, message);
    else yield message;
  }
}

async function addressing(search: LinkSearch, uids: readonly number[]): Promise<[uid: number, Header][]> {
  const headers: [number, Header][] = [];
  for await (const message of fetched(search, uids, { headers: ADDRESSING_FIELDS }))
    headers.push([message.uid, readHeader(message.headers as Buffer)]);
  return headers;
}

/** No server can search for mail whose sender is its recipient, so it is asked for each of the user's addresses. */
async function sentToUser(search: LinkSearch, uids: readonly number[]): Promise<number[]> {
  const step = Math.ceil(uids.length / SAMPLE);
  const sample = uids.filter((_, at) => (uids.length - 1 - at) % step === 0).reverse();
  const senders = (await addressing(search, sample)).flatMap(([, header]) => addressesIn(header, 'from'));
  const own = [...new Set([search.account, ...senders])].filter((address) => /^[!-~]+@[!-~]+$/.test(address));
  const or = own.slice(0, MAX_ALIASES).flatMap((address) => [{ to: address }, { to: address.replace(/@.*/, '+') }]);
  const { found, failures } = await search.reader.searchEach(`${uids[0]}:${uids.at(-1)}`, { or });
  for (const [uid, error] of failures) search.failures.set(uid, error);
  const matches = new Set(found);
  return uids.filter((uid) => matches.has(uid));
}

/** Downloads those of these messages that may be mailed links. */
export async function* possibleLinks(
  search: LinkSearch,
  among: readonly number[],
): AsyncGenerator<Required<Pick<Candidate, 'ref' | 'bytes' | 'link'>>> {
  const { folder, account } = search;
  const uids = among.toSorted((a, b) => a - b);
  const likely = folder === 'sent' && uids.length > FEW ? await sentToUser(search, uids) : uids;
  const wanted = (await addressing(search, likely)).flatMap(([uid, header]) =>
    mayBeLink(header, folder, account) ? uid : [],
  );
  const query = { source: { maxLength: LINK_BYTES }, internalDate: true };
  for await (const { uid, source, internalDate } of fetched(search, wanted, query)) {
    const storedAt = folder === 'sent' && internalDate ? new Date(internalDate).getTime() : undefined;
    yield { ref: String(uid), bytes: toCrlf(source as Buffer), link: { folder, storedAt } };
  }
}
