import { folderArgument, type ImapClient } from '../../mail/imap/client.ts';
import { keywordTestOf } from '../../mail/imap/keywords.ts';
import { MESSAGES_PER_COMMAND } from '../../mail/imap/limits.ts';
import { inGroups } from '../../run/groups.ts';
import type { FlagChange, Upkeep } from '../upkeep.ts';

export function imapUpkeep(client: ImapClient, pathOf: (below: readonly string[]) => string): Upkeep {
  /** Returns those that the server refused. */
  async function store(sign: '+' | '-', flag: string, changes: readonly FlagChange[]): Promise<FlagChange[]> {
    const groups = [...inGroups(changes, MESSAGES_PER_COMMAND)];
    const responses = await Promise.all(
      groups.map((group) => client.command([`UID STORE ${group.map(({ ref }) => ref)} ${sign}FLAGS.SILENT (${flag})`])),
    );
    return groups.filter((_, index) => !responses[index]?.ok).flat();
  }

  return {
    async freeBytes() {
      if (!client.capabilities.has('QUOTA')) return undefined;
      const { data } = await client.command(['GETQUOTAROOT INBOX']);
      // RFC 9208 §5.1: in units of 1,024 bytes. Several roots can apply.
      const free = [...data.join('\n').matchAll(/^\* QUOTA .*\bSTORAGE (\d+) (\d+)/gim)].map(
        ([, used, limit]) => Math.max(0, Number(limit) - Number(used)) * 1024,
      );
      return free.length > 0 ? Math.min(...free) : undefined;
    },

    async setFolders(settings) {
      const due = settings.filter(({ isSubscribed }) => isSubscribed !== undefined);
      const responses = await Promise.all(
        due.map(({ folder, isSubscribed }) =>
          client.command([isSubscribed ? 'SUBSCRIBE ' : 'UNSUBSCRIBE ', folderArgument(pathOf(folder))]),
        ),
      );
      // Some servers refuse to end a subscription that there never was.
      return due.filter(({ isSubscribed }, index) => isSubscribed && !responses[index]?.ok);
    },

    async changeFlags({ path, uidValidity }, changes) {
      const selected = await client.command(['SELECT ', folderArgument(path)]);
      const isSame = selected.ok && Number(/UIDVALIDITY (\d+)/i.exec(selected.data.join())?.[1] ?? 0) === uidValidity;
      const keeps = keywordTestOf(selected);
      const isKept = (flag: string): boolean => flag.startsWith('\\') || keeps(flag);
      const flagsIn = (side: 'add' | 'remove'): string[] => [...new Set(changes.flatMap((change) => change[side]))];
      const storeAll = (sign: '+' | '-', side: 'add' | 'remove') =>
        flagsIn(side)
          .filter(isKept)
          .map((flag) =>
            store(
              sign,
              flag,
              changes.filter((change) => change[side].includes(flag)),
            ),
          );
      const failed = isSame ? await Promise.all([...storeAll('+', 'add'), ...storeAll('-', 'remove')]) : [changes];
      // A CLOSE would now expunge what the user has flagged deleted.
      await client.command(['EXAMINE ', folderArgument(path)]);
      return { failed: failed.flat(), lostKeywords: isSame ? flagsIn('add').filter((flag) => !isKept(flag)) : [] };
    },
  };
}
