import { connector } from '../../accounts/access.ts';
import { openSource } from '../../collecting/open-source.ts';
import { sourceMailbox } from '../../collecting/route.ts';
import { dateOf } from '../../mail/dates.ts';
import { readHeader } from '../../mail/header.ts';
import { fieldText } from '../../mail/header-text.ts';
import { parseFolder } from '../../protocol/lists.ts';
import type { Peek } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { savedSources } from './sources.ts';

/** Looks at the mail in a mailbox or saved source, and takes nothing. With `newest`, only so many are described. */
export async function peek(from: string, { lines = 0, newest = Infinity }, run: Run): Promise<Peek> {
  const saved = savedSources().find(([name]) => name === from)?.[1];
  const mailbox = {
    ...sourceMailbox(saved?.from ?? from),
    ...(saved?.folders[0] && { folder: parseFolder(saved.folders[0]) }),
  };
  const source = await openSource(
    mailbox,
    connector(mailbox, 'source', { ...run, caFile: run.caFile ?? saved?.caFile }),
  );
  try {
    const { listed } = source;
    const messages: Peek['messages'] = [];
    for await (const { size, top } of source.peek(listed.slice(Math.max(0, listed.length - newest)), lines)) {
      const header = readHeader(top);
      const body = top.subarray((header.fields.at(-1)?.end ?? 0) + 2).toString();
      messages.push({
        size,
        from: shorten(fieldText(header, 'from'), 300),
        subject: shorten(fieldText(header, 'subject'), 300),
        date: dateOf(header)?.toISOString() ?? null,
        lines: body ? body.replace(/\r\n$/, '').split('\r\n', lines) : [],
      });
    }
    await source.finish([]);
    return { count: listed.length, bytes: messages.reduce((sum, { size }) => sum + size, 0), messages };
  } finally {
    source.abort();
  }
}
