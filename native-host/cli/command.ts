import { type Command, InvalidArgumentError } from 'commander';

export interface Output {
  json?: boolean;
}

/** A command with what all of them share: `--json`, and an example in its help. */
export function command(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', `\nExample:\n${examples.map((example) => `  mailmarks ${example}`).join('\n')}`);
}

/** For an option that can be given several times. */
export const repeated = (each: string, all: string[] = []): string[] => [...all, each];

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number, 0 or more.');
  return Number(text);
}

/** Such as `15`, `15m` or `2h`. */
export function minutes(text: string): number {
  const [, count, unit] = /^(\d{1,5})([mhd]?)$/.exec(text) ?? [];
  const total = Number(count) * (unit === 'd' ? 1440 : unit === 'h' ? 60 : 1);
  if (!(total >= 1 && total <= 10_080))
    throw new InvalidArgumentError('It must be from a minute to a week, like 15 or 2h.');
  return total;
}
