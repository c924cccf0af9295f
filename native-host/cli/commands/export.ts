import { writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { searchLibrary } from '../../jobs/bookmarks/search.ts';
import { EXPORTS } from '../../library/export.ts';
import { EXPORT_FORMATS, type ExportFormat } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import { command, type Output } from '../command.ts';
import { print } from '../output.ts';

export function define(program: Command): void {
  command(
    program,
    'export [file]',
    'write the library as Netscape HTML, JSON or CSV',
    'export bookmarks.html',
    'export soups.csv --query tag:soup',
  )
    .addOption(new Option('--format <format>', "default: by the file's ending, else html").choices(EXPORT_FORMATS))
    .option('--query <query>', 'only what this search finds', '')
    .action((file: string | undefined, options: Output & { format?: ExportFormat; query: string }) => {
      const bookmarks = [...searchLibrary(options.query)];
      const implied = file
        ? EXPORT_FORMATS.find((each) => `.${each}` === extname(file).toLowerCase())
        : options.json
          ? 'json'
          : undefined;
      const format = options.format ?? implied ?? 'html';
      const text = EXPORTS[format](bookmarks);
      if (!file || file === '-') return void process.stdout.write(text);
      writeFileSync(file, text);
      print(options, { file, format, exported: bookmarks.length }, () => [
        `Wrote ${counted(bookmarks.length, 'bookmark')} to ${file}`,
      ]);
    });
}
