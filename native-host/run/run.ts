import type { Progress } from '../protocol/results.ts';
import type { Settings } from '../protocol/settings.ts';

/** Where a run gets the passwords that are not saved. */
export interface Asker {
  /** Absent where there is nobody to ask. */
  askPassword?(login: string): Promise<string>;
  /** What the user has just typed for a source. */
  sourcePassword?: string;
  /** The password in the environment is for one source, and must not be shown to the others. */
  severalSources?: boolean;
  /** Hears of each password that is not saved yet. */
  onPassword?(login: string, password: string): void;
}

/** What a run brings to every connection that it makes. */
export interface Access extends Asker {
  signal: AbortSignal;
  /** Started by a timer or an event rather than by the user. */
  automatic?: boolean;
  caFile?: string;
  trace?(line: string): void;
}

/** How a job reaches whoever started it. A job never prints. */
export interface Run extends Access {
  report(progress: Progress): void;
  /** Limits for this run alone. */
  limits?: Partial<Settings['limits']>;
  /** The user has agreed to send even though repeats cannot be ruled out. */
  approved?: boolean;
  /** The user says that a refusal in unknown words is about its message, and no quota. */
  setsAside?: boolean;
}
