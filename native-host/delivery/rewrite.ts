import { type Bytes, surrounded } from '../mail/bytes.ts';
import { isLoopback } from '../mail/endpoint.ts';
import { hidesFields, mailId, readHeader } from '../mail/header.ts';
import { CARRIED_HEADER, withIdHeader } from '../mail/message.ts';
import { namesRecipients } from '../mail/recipients.ts';
import type { Style } from '../protocol/settings.ts';
import type { Outgoing } from './destination.ts';
import { isMigration, type Target } from './target.ts';

const CARRIED = Buffer.from(`${CARRIED_HEADER}: yes\r\n`);

const RECIPIENTS_WARNING =
  'Some of this mail names people in Cc, Bcc or the like, and the style "unchanged" keeps that. If this SMTP server is ' +
  'Proton Mail Bridge, it mails them too. Use IMAP or --style from-me there.';

/** Every provider with a preset refuses or rewrites a sender that is not the account's own. */
function styleOf({ mailbox, kind, style }: Target): Style {
  if (mailbox.protocol !== 'smtp' || kind !== 'mail') return 'unchanged';
  return style ?? (mailbox.provider ? 'from-me' : 'unchanged');
}

/** Nothing tells Proton's Bridge from another server on this computer. */
export function recipientsWarning(target: Target, { bytes }: Pick<Outgoing, 'bytes'>): string | undefined {
  const { mailbox } = target;
  if (mailbox.protocol !== 'smtp' || styleOf(target) !== 'unchanged') return undefined;
  if (!isLoopback(mailbox.server.host) && mailbox.provider?.id !== 'proton') return undefined;
  return readHeader(bytes).fields.some(({ name }) => namesRecipients(name)) ? RECIPIENTS_WARNING : undefined;
}

/** A message as it goes out. */
export interface Rewritten {
  bytes: Bytes;
  hash: string;
}

/** All that is ever done to a message on its way: the forwarding style, the subject tag and our own header. */
export async function rewriterFor(target: Target): Promise<(message: Outgoing) => Rewritten> {
  // Migrated mail comes with its id in place, and keeps its standing.
  if (isMigration(target)) return ({ bytes, hash = mailId(bytes) }) => ({ bytes, hash });
  const { mailbox, tag } = target;
  const style = styleOf(target);
  const forwarding = style === 'unchanged' ? undefined : await import('../mail/forwarding.ts');
  const restyle = style === 'attached' ? forwarding?.attached : forwarding?.fromMe;
  const tagging = tag ? await import('../mail/subject-tag.ts') : undefined;
  return ({ bytes, id, hash, date }) => {
    const styled = restyle?.(bytes, { id, date, from: mailbox.sender, to: mailbox.recipient }) ?? bytes;
    const tagged = tagging?.tagSubject(styled, tag ?? '') ?? styled;
    const marked = hidesFields(bytes) ? surrounded([CARRIED], tagged) : tagged;
    return { bytes: withIdHeader(marked, id), hash: (marked === bytes && hash) || mailId(marked) };
  };
}
