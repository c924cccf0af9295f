import { type Bytes, contains, inPieces } from '../mail/bytes.ts';
import { type Header, mailId, readHeader } from '../mail/header.ts';
import { describeMail } from '../mail/header-text.ts';
import type { Mail } from '../mail/message.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Outgoing } from './destination.ts';

export const OVERSIZED = 'It is larger than 150 MB, which is the limit for one message.';

function defectOf(bytes: Bytes): string | undefined {
  if (bytes.length > LIMITS.messageBytes) return OVERSIZED;
  // Gmail drops the connection on one, at every try.
  return contains(inPieces(bytes), '\0') ? 'It holds a NUL byte, which mail may not.' : undefined;
}

/** Other people's mail, as the delivery loop takes it. */
export function outgoingMail(
  { bytes, date, flags, keywords, header, id = mailId(bytes, header) }: Mail & { header?: Header; id?: string },
  folder: readonly string[] = [],
): Outgoing {
  return {
    id,
    bytes,
    date,
    flags,
    keywords,
    folder,
    label: () => describeMail(readHeader(bytes)),
    defect: defectOf(bytes),
  };
}
