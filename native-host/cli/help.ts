import type { Command } from 'commander';

export interface Group {
  heading: string;
  /** The commands that a newcomer needs, each with a line of its own. */
  first: Record<string, string>;
  commands: Record<string, () => Promise<{ define: (program: Command) => void }>>;
}

/** Words that newcomers try, for which the nearest spelling is another job: `export`, `remove`, `verify`. */
export const HINTS = new Map([
  ['import', 'Use `mailmarks sync FILE` for bookmarks, or `mailmarks upload` for mail.'],
  ['move', 'Use `mailmarks upload` for files of mail, or `mailmarks migrate` for a whole account.'],
  ['version', 'Use `mailmarks --version`.'],
]);

/** The one screen of `mailmarks --help`. It names every command, and describes the first few. */
export function overview(description: string, groups: readonly Group[]): string {
  const line = (name: string, text: string): string => `  ${name.padEnd(10)}${text}`;
  const blocks = groups.map(({ heading, first, commands }) => {
    const others = Object.keys(commands).filter((name) => !Object.hasOwn(first, name));
    const rows = others.join(', ').match(/\S.{0,66}(?= |$)/g) ?? [];
    return [
      `${heading}:`,
      ...Object.entries(first).map(([name, text]) => line(name, text)),
      ...rows.map((row, index) => line(index === 0 ? 'Also:' : '', row)),
    ].join('\n');
  });
  const more = [
    'mailmarks COMMAND --help   its flags, and an example',
    'mailmarks help --all       what each command does',
    'mailmarks --version',
  ];
  return `${['Usage: mailmarks COMMAND [options]', description, ...blocks, more.join('\n')].join('\n\n')}\n`;
}
