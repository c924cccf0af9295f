import { MailmarksError } from '../protocol/errors.ts';

export function canPrompt(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

type Prompts = typeof import('@clack/prompts');

/** Asks on a terminal. Anywhere else it fails, naming what gives the same answer. */
async function ask<T>(
  instead: string,
  prompt: (prompts: Prompts, output: NodeJS.WriteStream) => Promise<T | symbol>,
): Promise<T> {
  if (!canPrompt()) throw new MailmarksError('usage', `This is not a terminal, so give ${instead}.`);
  const answer = await prompt(await import('@clack/prompts'), process.stderr);
  if (typeof answer === 'symbol') throw new MailmarksError('cancelled', 'Cancelled.', { advice: '' });
  return answer;
}

const required = (value = ''): string | undefined => (value.trim() ? undefined : 'This is needed.');

export async function askText(
  message: string,
  instead: string,
  initialValue?: string,
  validate = required,
): Promise<string> {
  return (await ask<string>(instead, ({ text }, output) => text({ message, initialValue, validate, output }))).trim();
}

export function askSecret(message: string, instead: string): Promise<string> {
  return ask<string>(instead, ({ password }, output) => password({ message, validate: required, output }));
}

export function askYesNo(message: string, instead: string, initialValue = true): Promise<boolean> {
  return ask<boolean>(instead, ({ confirm }, output) => confirm({ message, initialValue, output }));
}

export async function askOne<T extends string>(
  message: string,
  instead: string,
  labels: Record<T, string>,
): Promise<T> {
  const options = Object.entries<string>(labels).map(([value, label]) => ({ value, label }));
  return (await ask<string>(instead, ({ select }, output) => select({ message, options, output }))) as T;
}

export function askWhich(message: string, instead: string, labels: readonly string[]): Promise<number[]> {
  const options = labels.map((label, value) => ({ label, value }));
  return ask<number[]>(instead, ({ multiselect }, output) =>
    multiselect({ message, options, initialValues: [...labels.keys()], output }),
  );
}
