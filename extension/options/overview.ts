import type { Replies } from '../../native-host/protocol/requests.ts';
import type { Status } from '../../native-host/protocol/results.ts';
import { host } from '../ui/host.ts';

/** What the host has to say, as every section of the options page sees it. */
export interface Overview {
  status: Status;
  settings: Replies['settings.get'];
}

export interface SectionProps extends Overview {
  /** Call after changing anything. */
  reload(): Promise<void>;
}

export async function loadOverview(): Promise<Overview> {
  const [status, settings] = await Promise.all([host('status', {}), host('settings.get', {})]);
  return { status, settings };
}
