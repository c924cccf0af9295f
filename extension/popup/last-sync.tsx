import type { VNode } from 'preact';
import { moment } from '../../native-host/protocol/wording.ts';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

const UNITS = [
  ['day', 1440],
  ['hour', 60],
  ['minute', 1],
] as const;

function ago(date: string): string {
  const minutes = (Date.now() - Date.parse(date)) / 60_000;
  if (minutes < -1 || minutes > 30 * 1440) return `on ${moment(date)}`;
  const [unit, length] = UNITS.find(([, each]) => minutes >= each) ?? [];
  return unit && length ? new Intl.RelativeTimeFormat('en').format(-Math.floor(minutes / length), unit) : 'just now';
}

/** When something last reached the mailbox from this computer. It asks again when `phase` changes. */
export function LastSync({ phase }: { phase: string }): VNode | null {
  const { to, syncedAt } = useLoaded(() => host('status', {}), { key: phase }).value?.bookmarks ?? {};
  if (!to) return null;
  return (
    <p class="muted" title={syncedAt && moment(syncedAt)}>
      {syncedAt ? `Last change synced ${ago(syncedAt)} to ${to}` : `Syncs to ${to}`}
    </p>
  );
}
