import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { type Problem, toProblem } from '../../native-host/protocol/errors.ts';

export interface Loaded<T> {
  value?: T;
  problem?: Problem;
  reload(): Promise<void>;
}

/** Loads now and whenever `key` changes; with `everyMs`, also that often while the page is in view. */
export function useLoaded<T>(load: () => Promise<T>, options: { everyMs?: number; key?: unknown } = {}): Loaded<T> {
  const [state, setState] = useState<Omit<Loaded<T>, 'reload'>>({});
  const latest = useRef({ load, serial: 0, busy: false });
  latest.current.load = load;

  const reload = useCallback(async () => {
    const { current } = latest;
    const serial = ++current.serial;
    current.busy = true;
    const next = await current.load().then(
      (value) => ({ value }),
      (error) => ({ problem: toProblem(error) }),
    );
    if (serial !== current.serial) return;
    current.busy = false;
    setState(next);
  }, []);

  useEffect(() => {
    reload();
    if (!options.everyMs) return;
    const timer = setInterval(() => document.hidden || latest.current.busy || reload(), options.everyMs);
    return () => clearInterval(timer);
  }, [options.key, options.everyMs]);

  return { ...state, reload };
}

export interface Action {
  busy: boolean;
  problem?: Problem;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that the user started, which may take a while and may fail. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    setState({ busy: true });
    setState(
      await work().then(
        () => ({ busy: false }),
        (error) => ({ busy: false, problem: toProblem(error) }),
      ),
    );
  }
  return { ...state, run };
}

/** A value that the background keeps in session storage. */
export function useSession<T>(key: string, initial: T): T {
  const [value, setValue] = useState(initial);
  useEffect(() => {
    const read = (): void =>
      void browser.storage.session.get(key).then((stored) => setValue((stored[key] as T | undefined) ?? initial));
    read();
    browser.storage.session.onChanged.addListener(read);
    return () => browser.storage.session.onChanged.removeListener(read);
  }, [key]);
  return value;
}

export const readTabState = <T>(key: string, initial: T): T =>
  JSON.parse(sessionStorage.getItem(key) ?? 'null') ?? initial;

/** State that lasts as long as its tab, through reloads and other sections. It is JSON, and never a secret. */
export function useTabState<T>(key: string, initial: T): [value: T, set: (value: T) => void] {
  const [value, setValue] = useState(() => readTabState(key, initial));
  function set(next: T): void {
    sessionStorage.setItem(key, JSON.stringify(next));
    setValue(next);
  }
  return [value, set];
}
