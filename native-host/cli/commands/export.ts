import { type Command, Option } from 'commander';
import { searchLibrary } from '../../jobs/bookmarks/search.ts';
import { writeExport } from '../../library/export/file.ts';
import { exportText, formatByEnding } from '../../library/export/formats.ts';
import { EXPORT_FORMATS, type ExportFormat } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import { command, type Output } from '../command.ts';
import { print } from '../output.ts';

export function define(program: Command): void {
  command(
    program,
    'export [file]',
    'write the library as Netscape HTML, JSON, CSV, XBEL or Markdown',
    'export bookmarks.html',
    'export soups.csv --query tag:soup',
  )
    .addOption(new Option('--format <format>', "default: by the file's ending, else html").choices(EXPORT_FORMATS))
    .option('--query <query>', 'only what this search finds', '')
    .action((file: string | undefined, options: Output & { format?: ExportFormat; query: string }) => {
      const bookmarks = [...searchLibrary(options.query)];
      const implied = file ? formatByEnding(file) : options.json ? 'json' : undefined;
      const format = options.format ?? implied ?? 'html';
      const text = exportText(format, bookmarks);
      if (!file || file === '-') return void process.stdout.write(text);
      const copy = writeExport(file, text);
      print(options, { file, format, exported: bookmarks.length, copy }, () => [
        `Wrote ${counted(bookmarks.length, 'bookmark')} to ${file}`,
        ...(copy ? [`It held something other than an export, which is kept as ${copy}`] : []),
      ]);
    });
}
