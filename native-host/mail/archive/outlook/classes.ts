import { type Properties, textOf } from './properties.ts';

/** Invitations, receipts and bounces came by mail, so they count as mail. */
const MAIL = /^(IPM$|IPM\.(Note|Post|Schedule|TaskRequest|Outlook\.Recall|Recall|Sharing)(\.|$)|REPORT\.)/i;

const OTHERS: [RegExp, noun: string][] = [
  [/^IPM\.(Appointment|OLE\.Class)/i, 'appointment'],
  [/^IPM\.(Contact|AbchPerson)/i, 'contact'],
  [/^IPM\.DistList/i, 'contact group'],
  [/^IPM\.Task/i, 'task'],
  [/^IPM\.StickyNote/i, 'note'],
  [/^IPM\.Activity/i, 'journal item'],
  [/^IPM\.Document/i, 'document'],
];

/** What an item is, unless it is mail. One of a class that is not known is mail if it has a sender. */
export function otherKind(properties: Properties): string | undefined {
  const name = textOf(properties, 'messageClass');
  if (MAIL.test(name)) return undefined;
  const hasSender = (['header', 'senderAddress', 'senderName'] as const).some((tag) => textOf(properties, tag));
  return OTHERS.find(([pattern]) => pattern.test(name))?.[1] ?? (hasSender ? undefined : 'other item');
}
