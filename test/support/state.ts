import { vi } from 'vitest';
import { closeStore } from '../../native-host/store/core/store.ts';
import { onCleanup } from './cleanup.ts';
import { createMachine } from './machine.ts';

/** Makes code that runs inside the test use a machine's state folder. */
export function useMachine(machine = createMachine()) {
  vi.stubEnv('MAILMARKS_HOME', machine.state);
  onCleanup(() => {
    closeStore();
    vi.unstubAllEnvs();
    vi.useRealTimers();
  });
  return machine;
}
