import { useRef, useState } from 'preact/hooks';
import type { Hit } from '../../../native-host/protocol/results.ts';
import { readDraft } from '../entry/drafts.ts';
import { hitAt, type Rows } from './rows.ts';

export interface Cursor {
  position: number;
  hit?: Hit;
  moveTo(position: number): void;
}

/**
 * The entry whose details are shown. It stays the same one when a pull moves it or it is scrolled out of the rows in
 * hand. When it leaves the list the next takes its place, unless the user is typing in it.
 */
export function useCursor(rows: Rows): Cursor {
  const [, setMoves] = useState(0);
  const last = useRef<{ asked?: string; position: number; hit?: Hit }>({ position: 0 });
  const end = Math.max(0, (rows.total ?? 0) - 1);
  const { position: was, hit: kept } =
    last.current.asked === rows.asked ? last.current : { position: 0, hit: undefined };

  const found = rows.hits.findIndex(({ url }) => url === kept?.url);
  const position = found === -1 ? Math.min(was, end) : rows.first + found;
  const isInUse = found === -1 && kept && readDraft(kept.url);
  const hit = isInUse ? kept : (hitAt(rows, position) ?? (rows.total ? kept : undefined));
  last.current = { asked: rows.asked, position, hit };

  function moveTo(wanted: number): void {
    last.current = { asked: rows.asked, position: Math.max(0, Math.min(wanted, end)) };
    setMoves((moves) => moves + 1);
  }
  return { position, hit, moveTo };
}
