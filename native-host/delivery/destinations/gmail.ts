import { connector } from '../../accounts/access.ts';
import { plainAddress } from '../../accounts/gmail.ts';
import type { GmailMailbox } from '../../accounts/mailbox.ts';
import { waysTo } from '../../accounts/ways.ts';
import { type Endpoint, serverWords } from '../../mail/endpoint.ts';
import { failureOf, logIn, openClient, wordsOf } from '../../mail/gmail/client.ts';
import { contentOf } from '../../mail/gmail/http.ts';
import { importMessage } from '../../mail/gmail/import.ts';
import { FOLDERS_BY_ROLE, readLabels } from '../../mail/gmail/labels.ts';
import { referenceSchema } from '../../mail/gmail/messages.ts';
import { knownFailure } from '../../mail/replies.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Access } from '../../run/run.ts';
import { mirrorOf } from '../../store/mail/gmail-mirror.ts';
import { type Arrival, type Destination, type Outcome, type Outgoing, outcomeOf, tooLarge } from '../destination.ts';
import { gmailReader } from '../presence/gmail.ts';
import { followGmail } from '../presence/gmail-following.ts';

/** Enough for what Gmail allows in a minute. It names no limit on requests at once, but has one. */
const LANES = 3;

/** A token does not say whose it is, and mail must not go to someone else. */
async function logInAs(address: string, endpoint: Endpoint) {
  const login = await logIn(endpoint);
  if (plainAddress(login.emailAddress) === address) return login;
  const other = serverWords(login.emailAddress, endpoint);
  throw new MailmarksError('sign-in-again', `The sign-in is for ${other}, and not for ${address}.`, {
    advice: `Nothing was sent. Sign in as ${address}, or name the mailbox by its main address.`,
  });
}

export async function openGmail(mailbox: GmailMailbox, access: Access): Promise<Destination> {
  const address = mailbox.server.user;
  const connect = connector(mailbox, 'destination', access);
  const client = await openClient(() => connect((endpoint) => logInAs(address, endpoint)));
  const labels = await readLabels(client);
  const mirror = mirrorOf(waysTo(mailbox).direct ?? '');
  const follower = followGmail(client, labels, mirror);

  async function labelsFor({ folder, flags }: Outgoing, { toInbox }: Arrival): Promise<string[]> {
    const { id, isSystem } = await labels.open(mailbox.folder, folder);
    return [
      toInbox && !isSystem ? 'INBOX' : [],
      flags.includes('seen') ? [] : 'UNREAD',
      flags.includes('flagged') ? 'STARRED' : [],
      id ?? [],
    ].flat();
  }

  async function send(message: Outgoing, arrival: Arrival): Promise<Outcome> {
    const labelIds = await labelsFor(message, arrival);
    const neverMarkSpam = !arrival.mayBeSpam && !labelIds.includes('SPAM');
    const reply = await importMessage(client, { bytes: message.bytes, labelIds, neverMarkSpam });
    const endpoint = client.endpoint();
    if (reply.status >= 400 && reply.status < 500) {
      const reason = serverWords(wordsOf(reply), endpoint);
      return outcomeOf('gmail', knownFailure('gmail', wordsOf(reply), endpoint) ?? { accepted: false, reason });
    }
    // After an error of the server's own, the message may be there all the same.
    if (reply.status >= 300) throw failureOf(reply, endpoint);
    // Gmail may answer with a copy that it had already, which lacks our header.
    const [copy] = await follower.read([contentOf(reply, referenceSchema, endpoint).id]);
    return { state: 'delivered', lostKeywords: message.keywords, fingerprint: copy?.fingerprint ?? undefined };
  }

  return {
    lanes: LANES,
    batch: { messages: 1, bytes: 0 },
    async prepare(folder) {
      await labels.open(mailbox.folder, folder);
      return client.openedAt;
    },
    put: (messages, _, arrival = {}) =>
      Promise.all(messages.map((message) => tooLarge(message.bytes, LIMITS.messageBytes) ?? send(message, arrival))),
    reader: gmailReader({ address, client, labels, mirror, follower }, mailbox.folder),
    foldersByRole: async () => FOLDERS_BY_ROLE,
    close() {},
  };
}
