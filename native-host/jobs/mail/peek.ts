import { connector } from '../../accounts/access.ts';
import { sourceMailbox } from '../../collecting/route.ts';
import { NAMED_FAILURES, notFetched } from '../../collecting/sources/failed-downloads.ts';
import { openSource } from '../../collecting/sources/open-source.ts';
import type { Listed } from '../../collecting/sources/source.ts';
import { dateOf } from '../../mail/dates.ts';
import { readHeader } from '../../mail/header.ts';
import { fieldText } from '../../mail/header-text.ts';
import { parseMailFolder } from '../../protocol/lists.ts';
import type { Peek } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { totalOf } from '../../run/totals.ts';
import { savedSources } from './sources.ts';

/** Looks at the mail in a mailbox or saved source, and takes nothing. With `newest`, only so many are described. */
export async function peek(from: string, { lines = 0, newest = Infinity }, run: Run): Promise<Peek> {
  const saved = savedSources().find(([name]) => name === from)?.[1];
  const mailbox = {
    ...sourceMailbox(saved?.from ?? from),
    ...(saved?.folders[0] && { folder: parseMailFolder(saved.folders[0]) }),
  };
  const source = await openSource(
    mailbox,
    connector(mailbox, 'source', { ...run, caFile: run.caFile ?? saved?.caFile }),
  );
  try {
    const { listed } = source;
    const described = new Map<Listed, Peek['messages'][number]>();
    const notices = [...source.notices];
    const wanted = listed.slice(Math.max(0, listed.length - newest));
    for await (const [item, seen] of source.peek(wanted, lines)) {
      if (seen instanceof Error && notices.length < NAMED_FAILURES) notices.push(notFetched(item, seen).message);
      const { size, top } = seen instanceof Error ? { size: item.size, top: Buffer.alloc(0) } : seen;
      const header = readHeader(top);
      const body = top.subarray((header.fields.at(-1)?.end ?? 0) + 2).toString();
      described.set(item, {
        size,
        from: shorten(fieldText(header, 'from'), 300),
        subject: shorten(fieldText(header, 'subject'), 300),
        date: dateOf(header)?.toISOString() ?? null,
        lines: body ? body.replace(/\r\n$/, '').split('\r\n', lines) : [],
      });
    }
    await source.finish([]);
    const messages = wanted.flatMap((item) => described.get(item) ?? []);
    return {
      count: listed.length,
      bytes: totalOf(messages, 'size'),
      messages,
      ...(notices.length > 0 && { notices }),
    };
  } finally {
    source.abort();
  }
}
