import type { MailmarksError } from '../../protocol/errors.ts';
import { serverWords } from '../endpoint.ts';
import type { Mail, Verdict } from '../message.ts';
import { folderArgument, type ImapClient } from './client.ts';
import { IMAP_FLAGS } from './flags.ts';
import type { Folder } from './folders.ts';
import type { KeywordTest } from './keywords.ts';
import { generalFailure } from './replies.ts';

/** RFC 3501 §9. Some servers refuse a day that is not padded. */
function dateTime(date: Date): string {
  const [, day, month, year, time] = date.toUTCString().split(' ');
  return `"${day}-${month}-${year} ${time} +0000"`;
}

/** RFC 4315 §3. None, unless the server gives one for each message. */
function appendedUids(text: string, { uidValidity }: Folder, count: number): number[] {
  const [, validity, set = ''] = /\[APPENDUID (\d+) ([\d,:]+)\]/i.exec(text) ?? [];
  const uids = set.split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split(':').map(Number);
    const length = Math.min(Math.abs(last - first), count) + 1;
    return Array.from({ length }, (_, index) => Math.min(first, last) + index);
  });
  return Number(validity) === uidValidity && uids.length === count ? uids : [];
}

/** One answer per message. An error among them means that it was not taken, for a reason that is not its own. */
export async function append(
  client: ImapClient,
  folder: Folder,
  mails: readonly Mail[],
  keeps: KeywordTest = () => false,
): Promise<(Verdict | MailmarksError)[]> {
  const { capabilities, connection } = client;

  async function send(group: readonly Mail[], isKept = keeps): Promise<(Verdict | MailmarksError)[]> {
    const parts = group.flatMap(({ bytes, date, flags, keywords = [] }) => [
      ` (${[...flags.map((flag) => IMAP_FLAGS[flag]), ...keywords.filter(isKept)].join(' ')}) ${dateTime(date)} `,
      bytes,
    ]);
    const { ok, text } = await client.command(['APPEND ', folderArgument(folder.path), ...parts]);
    if (!ok) {
      const refusal = { accepted: false, reason: serverWords(text, connection.endpoint) };
      const failure = generalFailure(text, connection.endpoint);
      // A server can find a keyword too long, or have no room for another. That must not cost the message.
      const mayBeKeywords =
        group.length === 1 && group[0]?.keywords?.some(isKept) && (!failure || /keyword|flag/i.test(text));
      return mayBeKeywords ? send(group, () => false) : Array(group.length).fill(failure ?? refusal);
    }
    const uids = appendedUids(text, folder, group.length);
    folder.uidNext = Math.max(folder.uidNext, (uids.at(-1) ?? 0) + 1);
    folder.throttled ||= /\[THROTTLED\]/i.test(text);
    return group.map(({ keywords }, index) => ({
      accepted: true,
      uid: uids[index],
      lostKeywords: keywords?.filter((keyword) => !isKept(keyword)),
    }));
  }

  if (mails.length > 1 && capabilities.has('MULTIAPPEND') && capabilities.has('LITERAL+')) {
    // RFC 3502: all or nothing. So after a refusal, each gets a try of its own.
    const answers = await send(mails);
    const [answer] = answers;
    const mayBeOne = (error: MailmarksError): boolean =>
      error.code === 'mailbox-full' || /keyword|flag/i.test(error.message);
    if (answer instanceof Error ? !mayBeOne(answer) : answer?.accepted) return answers;
  }
  return (await Promise.all(mails.map((mail) => send([mail])))).flat();
}
