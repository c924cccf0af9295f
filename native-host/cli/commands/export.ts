import { resolve } from 'node:path';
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
    .action(async (file: string | undefined, options: Output & { format?: ExportFormat; query: string }) => {
      const bookmarks = [...searchLibrary(options.query)];
      const implied = file ? formatByEnding(file) : options.json ? 'json' : undefined;
      const format = options.format ?? implied ?? 'html';
      const text = exportText(format, bookmarks);
      const path = file && file !== '-' ? resolve(file) : undefined;
      const copy = path && writeExport(file ?? path, text);
      if (format === 'csv') (await import('../../library/log/sources.ts')).rememberExport(bookmarks, path);
      if (!path) return void process.stdout.write(text);
      print(options, { file, format, exported: bookmarks.length, copy }, () => [
        `Wrote ${counted(bookmarks.length, 'bookmark')} to ${file}`,
        ...(copy ? [`It held something other than an export, which is kept as ${copy}`] : []),
      ]);
    });
}
