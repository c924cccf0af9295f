import { MailmarksError, toProblem, traitsOf } from '../../native-host/protocol/errors.ts';
import { verdictOf } from '../../native-host/protocol/proof-wording.ts';
import type { Progress } from '../../native-host/protocol/results.ts';
import { counted } from '../../native-host/protocol/wording.ts';
import type { MigrationOrder, MigrationState } from '../shared/sync-state.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { notify } from './notify.ts';
import { writeSession } from './state.ts';

let running: AbortController | undefined;

/** Moving an account can take hours, so it belongs to the background and outlasts the page. */
export async function runMigration({ approved, ...request }: MigrationOrder): Promise<void> {
  if (running) return;
  running = new AbortController();
  const show = (state: MigrationState) => writeSession({ migration: { ...state, request } });
  const onProgress = (progress?: Progress) => show({ busy: true, progress });
  try {
    await onProgress();
    const result = await callHost('migrate.run', { ...request, approved }, { signal: running.signal, onProgress });
    await show({ busy: false, result });
    const { delivered, proof, stopped } = result;
    if (!stopped && proof)
      notify('move', 'The copy is finished', `Copied ${counted(delivered, 'message')}. ${verdictOf(result).headline}.`);
    else if (stopped && !traitsOf(stopped).isAskedFor) notify('move', 'The copy stopped', stopped.message);
  } catch (error) {
    await show({ busy: false, problem: toProblem(error) });
  } finally {
    running = undefined;
    await refreshBadge();
  }
}

export function cancelMigration(): void {
  running?.abort();
}

export async function closeMigration(): Promise<void> {
  if (!running) await writeSession({ migration: { busy: false } });
}

/** For one that was running when the browser stopped the background. */
export function cutShort({ request }: MigrationState): MigrationState {
  const problem = toProblem(new MailmarksError('interrupted', 'The browser stopped the copy.'));
  return { busy: false, request, problem };
}
