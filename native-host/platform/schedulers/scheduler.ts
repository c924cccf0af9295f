import { spawnSync } from 'node:child_process';
import { MailmarksError } from '../../protocol/errors.ts';
import type { System } from '../system.ts';

/** A program to run every so many minutes. */
export interface Task {
  /** Letters, digits and hyphens. */
  name: string;
  program: string;
  args: string[];
  everyMinutes: number;
}

export interface Scheduler {
  isAvailable(system: System): boolean;
  /** Replaces any task of the same name. */
  add(task: Task, system: System): void;
  has(name: string, system: System): boolean;
  remove(name: string, system: System): void;
}

export function demand(program: string, args: string[], input?: string): void {
  const { status, stderr, error } = spawnSync(program, args, { input, encoding: 'utf8', windowsHide: true });
  if (status === 0) return;
  throw new MailmarksError('not-permitted', `${program} failed: ${error?.message ?? stderr.trim()}`, {
    advice: 'Choose another scheduler with --with, or keep `mailmarks collect --watch` running.',
  });
}

export function escapeXml(text: string): string {
  return text.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
