import { setImmediate } from 'node:timers/promises';
import type { Mailbox } from '../../accounts/mailbox.ts';
import type { Bytes } from '../../mail/bytes.ts';
import { isolateFailures } from '../../mail/isolate-failures.ts';
import type { HeaderRule } from '../../mail/same-mail.ts';
import { isDenied } from '../../platform/files.ts';
import { hasTrait, MailmarksError, messageOf, systemCodeOf } from '../../protocol/errors.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import { groupBy, inBatches } from '../../run/groups.ts';
import type { Run } from '../../run/run.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import type { Connections } from '../connections.ts';
import type { MailboxReader, StoredCopy } from './reader.ts';

/** Reads copies back from a mailbox. A copy that cannot be read comes as an error, and holds up no other. */
export interface ReadBack {
  reader(): Promise<MailboxReader>;
  read<Wanted extends { copy: Copy }>(wanted: readonly Wanted[]): AsyncIterable<[Wanted, StoredCopy | MailmarksError]>;
  /** Sets each copy against its original. The answer is the copy as it was read, and whether it holds all of the original. */
  compare<Pair extends Comparable>(
    pairs: Iterable<Pair> | AsyncIterable<Pair>,
  ): AsyncIterable<[Pair, { stored: StoredCopy; isSame: boolean } | MailmarksError]>;
}

export interface Comparable {
  copy: Copy;
  original: Bytes;
  rule?: HeaderRule;
}

/** So many originals are held while their copies are fetched. */
const BATCH = { count: 500, weight: 8 * MEGABYTE };

const BREATH_MS = 50;

export function openReadBack(side: Mailbox, connections: Connections, run: Run): ReadBack {
  const reader = async (): Promise<MailboxReader> => (await connections.to(side)).reader as MailboxReader;

  async function* read<Wanted extends { copy: Copy }>(wanted: readonly Wanted[]) {
    let isBroken = false;
    async function* ask(group: readonly Wanted[]): AsyncGenerator<[Wanted, StoredCopy]> {
      try {
        yield* (await reader()).download(group);
      } catch (error) {
        isBroken = !hasTrait(error, 'isAnswer');
        const isOneFile = isDenied(error) || systemCodeOf(error) === 'EISDIR';
        throw isOneFile ? new MailmarksError('not-given', messageOf(error)) : error;
      }
    }
    async function recover(): Promise<void> {
      if (isBroken && side.protocol === 'imap') connections.close();
      await reader();
    }
    let breathed = performance.now();
    for (const group of groupBy(wanted, ({ copy }) => copy.path).values()) {
      for await (const answer of isolateFailures(group, ask, recover)) {
        yield answer;
        if (performance.now() - breathed < BREATH_MS) continue;
        // Reading files never waits for anything, and would leave a cancel unheard.
        breathed = await setImmediate().then(() => performance.now());
        run.signal.throwIfAborted();
      }
    }
  }

  return {
    reader,
    read,
    async *compare(pairs) {
      const usual = side.protocol === 'maildir' ? 'every field' : 'subject';
      for await (const batch of inBatches(pairs, BATCH, ({ original }) => original.length)) {
        const { isSameMail } = await import('../../mail/same-mail.ts');
        for await (const [pair, stored] of read(batch)) {
          // Another program that made a copy may have left fields out.
          const rule = pair.rule ?? (pair.copy.isOurs ? usual : 'subject');
          if (stored instanceof Error) yield [pair, stored];
          else yield [pair, { stored, isSame: await isSameMail(pair.original, stored.bytes, rule) }];
        }
      }
    },
  };
}
