import { connector } from '../../accounts/access.ts';
import type { RemoteMailbox } from '../../accounts/mailbox.ts';
import { connectSmtp, type SmtpClient } from '../../mail/smtp/client.ts';
import { hasTrait } from '../../protocol/errors.ts';
import type { Access } from '../../run/run.ts';
import { type Destination, type Outcome, type Outgoing, outcomeOf, tooLarge } from '../destination.ts';

/** Microsoft allows no more, and each one can cost a repeat when a run is interrupted. */
const CONNECTIONS = 3;

export async function openSmtp(mailbox: RemoteMailbox, access: Access): Promise<Destination> {
  const connect = connector(mailbox, 'destination', access);
  // One login comes first, so that a wrong password counts against the account only once.
  const clients = [await connect(connectSmtp)];
  // Only the user's own addresses are in the envelope, so nobody named in a message is ever mailed.
  const envelope = { from: mailbox.sender, to: mailbox.recipient };

  async function clientFor(lane: number): Promise<SmtpClient> {
    const client = clients[lane]?.isOpen ? clients[lane] : await connect(connectSmtp);
    clients[lane] = client;
    return client;
  }

  async function send({ bytes }: Outgoing, client: SmtpClient): Promise<Outcome> {
    try {
      return tooLarge(bytes, mailbox.provider?.messageBytes) ?? outcomeOf('smtp', await client.send(envelope, bytes));
    } catch (error) {
      if (hasTrait(error, 'isAnswer')) return { state: 'waiting', error };
      throw error;
    }
  }

  return {
    lanes: CONNECTIONS,
    // SMTP cannot settle a doubt later, so each 250 is committed before the next message.
    batch: { messages: 1, bytes: 0 },
    async prepare(_, lane) {
      await clientFor(lane);
      return '';
    },
    async put(messages, lane) {
      const client = await clientFor(lane);
      return Promise.all(messages.map((message) => send(message, client)));
    },
    close() {
      for (const client of clients) client?.close();
    },
  };
}
