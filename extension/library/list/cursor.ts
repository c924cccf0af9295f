import { useEffect, useRef, useState } from 'preact/hooks';
import type { Hit } from '../../../native-host/protocol/results.ts';
import { fetchHits } from '../../ui/search.ts';
import { readDraft } from '../entry/drafts.ts';
import { hitAt, type Rows } from './rows.ts';

const AROUND = 20;

export interface Cursor {
  position: number;
  hit?: Hit;
  moveTo(position: number): void;
}

/**
 * The entry whose details are shown. It stays the same one when a pull moves it or it is scrolled out of the rows in
 * hand. When it leaves the list the next takes its place, unless the user is typing in it.
 */
export function useCursor(inView: Rows, revision: number): Cursor {
  const [, setMoves] = useState(0);
  const last = useRef<{ asked?: string; position: number; hit?: Hit }>({ position: 0 });
  const around = useRef<Rows>(undefined);
  const rows = around.current?.asked === inView.asked && around.current ? around.current : inView;
  around.current = undefined;
  const end = Math.max(0, (rows.total ?? 0) - 1);
  const { position: was, hit: kept } =
    last.current.asked === rows.asked ? last.current : { position: 0, hit: undefined };

  const found = rows.hits.findIndex(({ url }) => url === kept?.url);
  const position = found === -1 ? Math.min(was, end) : rows.first + found;
  const isInUse = found === -1 && kept && readDraft(kept.url);
  const hit = isInUse ? kept : (hitAt(rows, position) ?? (rows.total ? kept : undefined));
  last.current = { asked: rows.asked, position, hit };

  // An entry that is scrolled out of view can be changed or removed all the same, so its rows are read apart.
  useEffect(() => {
    const { asked } = inView;
    if (!asked || !hit || hitAt(inView, position)) return;
    const first = Math.max(0, position - AROUND);
    let isWanted = true;
    fetchHits(JSON.parse(asked), first, 2 * AROUND).then(
      (found) => {
        if (!isWanted || last.current.position !== position) return;
        around.current = { asked, first, ...found };
        setMoves((moves) => moves + 1);
      },
      // The list meets the same problem, and shows it.
      () => {},
    );
    return () => {
      isWanted = false;
    };
  }, [revision]);

  function moveTo(wanted: number): void {
    last.current = { asked: rows.asked, position: Math.max(0, Math.min(wanted, end)) };
    setMoves((moves) => moves + 1);
  }
  return { position, hit, moveTo };
}
