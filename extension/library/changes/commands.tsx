import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { isOpenable } from '../../../native-host/protocol/bookmark.ts';
import type { CallOptions } from '../../../native-host/protocol/client.ts';
import { toProblem } from '../../../native-host/protocol/errors.ts';
import type { Edit, EditSummary, Overview } from '../../../native-host/protocol/library.ts';
import { counted, grouped } from '../../../native-host/protocol/wording.ts';
import { openLink } from '../../shared/pages.ts';
import { host } from '../../ui/host.ts';
import { fetchHits } from '../../ui/search.ts';
import { currentAddress, type Go } from '../address.ts';
import type { Target } from '../list/picking.ts';
import { Dialog } from '../parts/dialog.tsx';
import type { Changes } from './changes.ts';
import { MoveDialog } from './move-dialog.tsx';
import { RenameDialog } from './rename-dialog.tsx';
import { TagDialog } from './tag-dialog.tsx';

/** Opening or removing more than this is asked about first. */
const UNASKED = 15;
const MAX_TABS = 100;

/** What can be done to entries, whether by a key, the toolbar or an entry's own buttons. */
export interface Commands extends Record<'tag' | 'move' | 'open' | 'remove' | 'bringBack', (target: Target) => void> {
  setReadLater(target: Target, readLater: boolean): void;
  renameTag(tag: string): void;
  merge(keep: string, others: string[]): Promise<void>;
  save(url: string): Promise<void>;
  /** Counts the changes, each of which ends a selection. */
  started: number;
}

async function firstUrls({ entries }: Target): Promise<string[]> {
  if ('urls' in entries) return entries.urls.slice(0, MAX_TABS);
  const { hits } = await fetchHits(entries.matching, 0, MAX_TABS + entries.except.length);
  return hits.flatMap(({ url }) => (entries.except.includes(url) ? [] : url)).slice(0, MAX_TABS);
}

export function useCommands(changes: Changes, go: Go, overview?: Overview): [Commands, dialog?: VNode] {
  const [dialog, setDialog] = useState<(overview?: Overview) => VNode>();
  const [started, setStarted] = useState(0);
  const ask = (render: (overview?: Overview) => VNode): void => setDialog(() => render);
  const onClose = (): void => setDialog(undefined);

  const make: Changes['make'] = (...change) => {
    setStarted((count) => count + 1);
    return changes.make(...change);
  };
  const edit = ({ entries }: Target, given: Edit, say: (changed: string) => string) =>
    make((options) => host('entries.edit', { entries, ...given }, options), say);

  function askIfMany({ count }: Target, label: string, text: string, run: () => unknown): void {
    if (count <= UNASKED) run();
    else
      ask(() => (
        <Dialog title={`${label}?`} action={{ label, run }} onClose={onClose}>
          <p>{text}</p>
        </Dialog>
      ));
  }

  async function openTabs(target: Target): Promise<void> {
    const urls = await firstUrls(target);
    const refused = urls.filter((url) => !isOpenable(url)).length;
    for (const url of urls) openLink(url, false);
    const rest = refused > 0 ? ` ${counted(refused, 'address', 'addresses')} cannot be opened from here.` : '';
    changes.tell({ text: `Opened ${counted(urls.length - refused, 'tab')}.${rest}` });
  }

  function rename(from: string, to: string, isMerge: boolean): void {
    async function work(options: CallOptions): Promise<EditSummary> {
      const summary = await host('tags.rename', { from, to }, options);
      follow(from, to);
      return summary;
    }
    const what = isMerge ? `Merged #${from} into #${to}` : `Renamed #${from} to #${to}`;
    make(
      work,
      (changed) => `${what} on ${changed}.`,
      () => follow(to, from),
    );
  }

  /** A list that is filtered by a tag goes with it to its new name. */
  function follow(from: string, to: string): void {
    const { tags } = currentAddress();
    if (tags.includes(from)) go({ tags: tags.map((tag) => (tag === from ? to : tag)) });
  }

  const commands: Commands = {
    started,
    save: changes.save,
    tag: (target) =>
      ask(() => (
        <TagDialog
          count={target.count}
          onEdit={(given) => edit(target, given, (changed) => `Changed the tags of ${changed}.`)}
          onClose={onClose}
        />
      )),
    move(target) {
      // Back can change the list behind the dialog.
      const from = currentAddress().folder;
      ask((known) => (
        <MoveDialog
          count={target.count}
          folders={known?.folders ?? []}
          onMove={(folder) => edit(target, { folder, from }, (changed) => `Moved ${changed} to ${folder.join(' / ')}.`)}
          onClose={onClose}
        />
      ));
    },
    setReadLater: (target, readLater) =>
      edit(target, { readLater }, (changed) => `Marked ${changed} ${readLater ? 'to read later' : 'as read'}.`),
    open: (target) =>
      askIfMany(
        target,
        `Open ${counted(Math.min(target.count, MAX_TABS), 'tab')}`,
        target.count > MAX_TABS
          ? `Only the first of the ${grouped(target.count)} are opened.`
          : 'That many can slow the browser.',
        () => openTabs(target).catch((error) => changes.tell({ text: '', problem: toProblem(error) })),
      ),
    remove: (target) =>
      askIfMany(
        target,
        `Remove ${counted(target.count, 'bookmark')}`,
        'They go to Removed on every computer, and can be brought back from there. Your browser keeps its own bookmarks.',
        () =>
          make(
            (options) => host('entries.remove', { entries: target.entries }, options),
            (changed) => `Removed ${changed}.`,
          ),
      ),
    bringBack: ({ entries }) =>
      make(
        (options) => host('entries.bring-back', { entries }, options),
        (changed) => `Brought back ${changed}.`,
      ),
    merge: (keep, others) =>
      make(
        (options) => host('entries.merge', { keep, others }, options),
        () => `Merged ${counted(others.length + 1, 'bookmark')} into one.`,
      ),
    renameTag: (from) =>
      ask((known) => (
        <RenameDialog
          from={from}
          tags={known?.tags ?? []}
          onRename={(to, isMerge) => rename(from, to, isMerge)}
          onClose={onClose}
        />
      )),
  };
  return [commands, dialog?.(overview)];
}
