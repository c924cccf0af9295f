import type { Access } from '../accounts/access.ts';
import type { Progress } from '../protocol/results.ts';
import type { Settings } from '../protocol/settings.ts';

/** How a job reaches whoever started it. A job never prints. */
export interface Run extends Access {
  report(progress: Progress): void;
  /** Limits for this run alone. */
  limits?: Partial<Settings['limits']>;
  /** The user has agreed to send even though repeats cannot be ruled out. */
  approved?: boolean;
}
