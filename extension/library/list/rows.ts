import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Problem, toProblem } from '../../../native-host/protocol/errors.ts';
import type { Hit, Selection } from '../../../native-host/protocol/results.ts';
import { fetchHits } from '../../ui/search.ts';

/** Rows are all this high, so that only those in view need exist. */
export const ROW_HEIGHT = 58;
const STEP = 10;

export interface Rows {
  /** The selection that these are of, as JSON. Until the rows of a new one come, the old ones stay. */
  asked?: string;
  total?: number;
  /** The position of the first of `hits`. */
  first: number;
  hits: Hit[];
  problem?: Problem;
}

export const hitAt = ({ first, hits }: Rows, position: number): Hit | undefined => hits[position - first];

/** The rows in view and a few around them. One request is out at a time, so fast typing or scrolling builds no queue. */
export function useRows(selection: Selection, revision: number): [Rows, onScroll: (top: number) => void] {
  const asked = JSON.stringify(selection);
  const [rows, setRows] = useState<Rows>({ first: 0, hits: [] });
  const [scrolled, setScrolled] = useState({ asked, first: 0 });
  const first = scrolled.asked === asked ? scrolled.first : 0;
  const count = Math.ceil(Math.max(screen.height, innerHeight) / ROW_HEIGHT) + (first > 0 ? 2 * STEP : STEP);
  const wanted = useRef<() => Promise<Rows>>(undefined);
  const isBusy = useRef(false);

  async function work(): Promise<void> {
    isBusy.current = true;
    for (let load = wanted.current; load; load = wanted.current) {
      wanted.current = undefined;
      await load().then(setRows, (error) => setRows((old) => ({ ...old, problem: toProblem(error) })));
    }
    isBusy.current = false;
  }

  useLayoutEffect(() => {
    wanted.current = async () => ({ asked, first, ...(await fetchHits(selection, first, count)) });
    if (!isBusy.current) work();
  }, [asked, first, count, revision]);

  useLayoutEffect(() => setScrolled((old) => (old.first === 0 ? old : { asked, first: 0 })), [asked]);

  function onScroll(top: number): void {
    const next = Math.max(0, Math.floor(top / ROW_HEIGHT / STEP) - 1) * STEP;
    if (next !== first) setScrolled({ asked, first: next });
  }
  return [rows, onScroll];
}
