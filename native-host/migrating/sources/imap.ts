import type { Connect } from '../../accounts/access.ts';
import { faultOfFetched, isExchangeNotice } from '../../mail/fetch-faults.ts';
import { readHeader, stampOf } from '../../mail/header.ts';
import { ImapClient } from '../../mail/imap/client.ts';
import { askInFolders, examine, fetchHeaders } from '../../mail/imap/contents.ts';
import { type Downloaded, download } from '../../mail/imap/download.ts';
import { hiddenMail } from '../../mail/imap/hidden-mail.ts';
import { MESSAGES_PER_COMMAND } from '../../mail/imap/limits.ts';
import { type AccountFolder, type ListedMessage, listAccount, listMessages } from '../../mail/imap/listing.ts';
import { isolateFailures } from '../../mail/isolate-failures.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import { hasCode, isAboutOneItem, MailmarksError } from '../../protocol/errors.ts';
import { roleFinder } from '../../protocol/folders.ts';
import { inGroups } from '../../run/groups.ts';
import { flagsIn, flagText } from '../flags.ts';
import { asLabel, foldersOfLabels, GMAIL_BYTES_PER_DAY, holdsItsOwn, isAllMail, NO_ALL_MAIL } from './gmail.ts';
import { type AccountSource, type Listed, type Listing, type SourceFolder, shared, usesOf } from './source.ts';

function describe(listed: readonly AccountFolder[], isGmail: boolean): SourceFolder[] {
  const own = listed.filter(({ isShared }) => !isShared);
  const candidates = isGmail ? own.filter(({ names }) => names.length > 1) : own;
  const uses = usesOf(candidates);
  const roleOf = roleFinder(own);
  return listed.map((each) => {
    const { path, names, isSubscribed, isShared } = each;
    const view = roleOf(each) === 'all' ? 'shows mail of other folders' : undefined;
    const leftOutAs = isShared ? 'is shared by others' : view;
    const folder: SourceFolder = { path, names, isSubscribed, use: uses.get(names), leftOutAs };
    return isGmail ? asLabel(folder, each) : folder;
  });
}

/** One connection, made anew when it is lost. Folders are only ever examined. */
export function imapSource(connect: Connect): AccountSource {
  let hidden: string[] = [];
  const sizes = { exact: 0, estimated: 0 };
  const flagsOf = shared((text) => flagText(flagsIn(text)));
  let client: ImapClient | undefined;
  let opened: string | undefined;
  let listed: AccountFolder[] = [];
  let described: SourceFolder[] = [];
  let isGmail = false;

  /** A connection that lay idle may have been dropped, so the work gets a second try. */
  async function connected<T>(work: (client: ImapClient) => Promise<T>, tries = 2): Promise<T> {
    if (!client?.connection.isOpen) [opened, client] = [undefined, await connect(ImapClient.connect)];
    try {
      return await work(client);
    } catch (error) {
      if (!hasCode(error, 'connection-lost') || tries === 1) throw error;
      client.connection.fail();
      return connected(work, tries - 1);
    }
  }

  async function listFolder(folder: AccountFolder, foldersOf?: (labels: string) => string[]): Promise<Listing> {
    const itself = [folder.path];
    const keep = ({ uid, size, flags, gmailId, labels = '' }: ListedMessage, uidValidity: number): Listed => ({
      // Made anew, since a part of a reply would keep all of it in memory.
      ref: gmailId ? BigInt(gmailId).toString(16) : [uidValidity, uid].join('.'),
      uid,
      size,
      flags: flagsOf(flags),
      folders: foldersOf?.(labels) ?? itself,
    });
    const { uidValidity, messages } = await connected(async (imap) => {
      opened = undefined;
      const found = await listMessages(imap, folder, keep, isGmail);
      opened = folder.path;
      return found;
    });

    if (client)
      hidden.push(...hiddenMail(client.connection.endpoint.host, client.capabilities, folder.path, messages.length));

    async function open(imap: ImapClient): Promise<ImapClient> {
      if (opened === folder.path) return imap;
      opened = undefined;
      if ((await examine(imap, folder.spelling))?.uidValidity !== uidValidity)
        throw new MailmarksError('server-busy', `"${folder.path}" was removed or renumbered while it was being read.`);
      opened = folder.path;
      return imap;
    }

    async function* ask(group: readonly Listed[]) {
      for await (const [item, mail] of download(await connected(open), group))
        yield [item, faultOfFetched(mail.bytes, item.size, mail.endsLine, sizes) ?? mail] as [
          Listed,
          Downloaded | MailmarksError,
        ];
    }

    return {
      messages,
      download: (items) => isolateFailures(items, ask, async () => void (await connected(open))),
      headers: (items) =>
        connected(async (imap) => {
          await open(imap);
          const headers = new Map<Listed, Buffer>();
          for (const group of inGroups(items, MESSAGES_PER_COMMAND)) {
            const asked = new Map(group.map((item) => [item.uid, item]));
            await fetchHeaders(imap, [...asked.keys()], (uid, header) => {
              const item = asked.get(uid);
              if (item) headers.set(item, toCrlf(header));
            });
          }
          return headers;
        }),
    };
  }

  /** The folders in which these messages, by their numbers, are all notices. */
  async function whereAllAreNotices(imap: ImapClient, folders: readonly SourceFolder[], numbers: string) {
    const seen = new Map<SourceFolder, boolean>();
    const questions = folders.map((folder) => ({
      spelling: listed.find(({ path }) => path === folder.path)?.spelling ?? folder.path,
      commands: [`FETCH ${numbers} (BODY.PEEK[HEADER])`],
      hear(reply: string, literal?: Buffer): void {
        if (!/BODY\[HEADER\]/i.test(reply)) return;
        const header = readHeader(toCrlf(literal ?? Buffer.alloc(0)));
        seen.set(folder, (seen.get(folder) ?? true) && isExchangeNotice(header) && !stampOf(header));
      },
    }));
    const answered = await askInFolders(imap, questions);
    return folders.filter((folder, index) => answered[index] && seen.get(folder));
  }

  return {
    notices: () => [],
    hiddenMail: () => hidden,
    bytesPerDay: () => (isGmail ? GMAIL_BYTES_PER_DAY : Infinity),

    async folders() {
      listed = await connected(listAccount);
      isGmail = client?.capabilities.has('X-GM-EXT-1') ?? false;
      hidden = isGmail && !listed.some(isAllMail) ? [NO_ALL_MAIL] : [];
      described = describe(listed, isGmail);
      return described;
    },

    async withOnlyNotices(folders) {
      opened = undefined;
      const suspects = isGmail ? [] : await connected((imap) => whereAllAreNotices(imap, folders, '1'));
      return connected((imap) => whereAllAreNotices(imap, suspects, '1:*'));
    },

    async list(folders) {
      const allMail = isGmail ? listed.find(isAllMail) : undefined;
      const places = new Set(folders.map((folder) => (allMail && !holdsItsOwn(folder) ? allMail : folder).path));
      const listings: (Listing | MailmarksError)[] = [];
      for (const folder of [...places].flatMap((place) => listed.find(({ path }) => path === place) ?? [])) {
        const foldersOf = shared((labels) => foldersOfLabels(labels, described, listed));
        listings.push(
          await listFolder(folder, folder === allMail ? foldersOf : undefined).catch((error) =>
            isAboutOneItem(error) ? error : Promise.reject(error),
          ),
        );
      }
      return listings;
    },

    close: () => client?.close(),
  };
}
