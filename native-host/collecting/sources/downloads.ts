import { type Header, mailId, readHeader } from '../../mail/header.ts';
import type { Mail } from '../../mail/message.ts';
import type { MailmarksError } from '../../protocol/errors.ts';
import type { FailedDownloads } from './failed-downloads.ts';
import type { Listed, Source } from './source.ts';

export interface Download extends Mail {
  header: Header;
  id: string;
}

/** Downloads from one source, and remembers what it has seen. Only its content proves which message a number stands for. */
export interface Downloads {
  fetch(items: readonly Listed[]): AsyncIterable<[Listed, Download | MailmarksError]>;
  /** The id that the present connection has seen under this number. */
  idSeen(item: Listed): string | undefined;
  reconnections(): number;
}

export function downloadsFrom(source: Source, failed: FailedDownloads): Downloads {
  const seen = new Map<Listed, string>();
  let counted = 0;

  /** What one connection has seen proves nothing about the next. */
  function reconnections(): number {
    if (counted < (source.reconnections?.() ?? 0)) seen.clear();
    counted = source.reconnections?.() ?? 0;
    return counted;
  }

  return {
    reconnections,
    idSeen(item) {
      reconnections();
      return seen.get(item);
    },
    async *fetch(items) {
      for await (const [item, mail] of failed.download(source, items)) {
        reconnections();
        if (mail instanceof Error) {
          seen.delete(item);
          yield [item, mail];
          continue;
        }
        const header = readHeader(mail.bytes);
        const id = mailId(mail.bytes, header);
        seen.set(item, id);
        yield [item, { ...mail, header, id }];
      }
    },
  };
}
