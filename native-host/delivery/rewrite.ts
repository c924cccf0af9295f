import { withIdHeader } from '../mail/message.ts';
import type { Style } from '../protocol/settings.ts';
import type { Outgoing } from './destination.ts';
import type { Target } from './target.ts';

/** Every provider with a preset refuses or rewrites a sender that is not the account's own. */
function styleOf({ mailbox, kind, style }: Target): Style {
  if (mailbox.protocol !== 'smtp' || kind !== 'mail') return 'unchanged';
  return style ?? (mailbox.provider ? 'from-me' : 'unchanged');
}

/** All that is ever done to a message on its way: the forwarding style, the subject tag and our own header. */
export async function rewriterFor(target: Target): Promise<(message: Outgoing) => Buffer> {
  const { mailbox, tag } = target;
  const style = styleOf(target);
  const forwarding = style === 'unchanged' ? undefined : await import('../mail/forwarding.ts');
  const restyle = style === 'attached' ? forwarding?.attached : forwarding?.fromMe;
  const tagging = tag ? await import('../mail/subject-tag.ts') : undefined;
  return ({ bytes, id, date }) => {
    const styled = restyle?.(bytes, { id, date, from: mailbox.sender, to: mailbox.recipient }) ?? bytes;
    return withIdHeader(tagging?.tagSubject(styled, tag ?? '') ?? styled, id);
  };
}
