import type { Flag } from '../mail/message.ts';
import { piecesOf, statePath, writeDurably } from '../platform/files.ts';
import type { Style } from '../protocol/settings.ts';
import { facts } from '../store/facts.ts';
import type { Outgoing } from './destination.ts';
import { keepForBounces } from './kept.ts';
import type { Target } from './target.ts';

/** A refused mail of which there is a copy, with all that it takes to try again. */
export interface Copy {
  id: string;
  label: string;
  identity: string;
  shelf: string;
  route: { to: string; tag?: string; style?: Style };
  folder: readonly string[];
  date: number;
  flags: readonly Flag[];
}

const copies = facts<Copy>('set-aside');
const keyOf = ({ identity, shelf, id }: Copy): string => JSON.stringify([id, identity, shelf]);

export const copyPath = (id: string): string => statePath('set-aside', `${id}.eml`);
export const listCopies = (): Copy[] => copies.entries().map(([, copy]) => copy);

export function setAside({ mailbox, tag, style }: Target, shelf: string, message: Outgoing): void {
  const { id, bytes, original, folder, date, flags } = message;
  // A message that was too large to download is still at its source.
  if (bytes.length === 0) return;
  writeDurably(copyPath(id), original ? piecesOf(original.path, original.start, original.end) : bytes);
  const route = { to: mailbox.name, tag, style };
  const copy = { id, label: message.label(), identity: mailbox.identity, shelf, route, folder, date: +date, flags };
  copies.set(keyOf(copy), copy);
}

export function dropCopies(done: readonly Copy[]): void {
  for (const copy of done) copies.delete(keyOf(copy));
  const needed = new Set(listCopies().map(({ id }) => id));
  for (const id of new Set(done.map((copy) => copy.id))) if (!needed.has(id)) keepForBounces(copyPath(id), id);
}
