import { useEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { Replies } from '../../native-host/protocol/requests.ts';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

export interface LibraryState extends Partial<Omit<Replies['library.state'], 'version'>> {
  problem?: Problem;
  /** Grows whenever what is shown has to be read again. */
  revision: number;
  refresh(): Promise<void>;
}

/** Follows the library, whoever changes it. While the host does not answer, what it said last stands. */
export function useLibraryState(): LibraryState {
  const [revision, setRevision] = useState(0);
  const known = useRef<Replies['library.state']>(undefined);
  const isStale = useRef(false);

  async function ask(): Promise<void> {
    const wasStale = isStale.current;
    isStale.current = true;
    const state = await host('library.state', {});
    if (wasStale || (known.current && known.current.version !== state.version)) setRevision((count) => count + 1);
    known.current = state;
    isStale.current = false;
  }
  const { problem, reload } = useLoaded(ask, { everyMs: 2000 });

  useEffect(() => {
    document.addEventListener('visibilitychange', reload);
    return () => document.removeEventListener('visibilitychange', reload);
  }, []);

  function refresh(): Promise<void> {
    isStale.current = true;
    return reload();
  }
  return { ...known.current, problem, revision, refresh };
}
