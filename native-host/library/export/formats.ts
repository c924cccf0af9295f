import { extname } from 'node:path';
import type { Bookmark } from '../../protocol/bookmark.ts';
import { EXPORT_FORMATS, type ExportFormat } from '../../protocol/results.ts';
import { libraryText, libraryTree } from '../log/stored-entries.ts';
import { csv } from './csv.ts';
import type { Format } from './format.ts';
import { html } from './html.ts';
import { json } from './json.ts';
import { markdown } from './markdown.ts';
import { xbel } from './xbel.ts';

export const FORMATS: Record<ExportFormat, Format> = { html, json, csv, xbel, markdown };

export function formatByEnding(file: string): ExportFormat | undefined {
  return EXPORT_FORMATS.find((name) => FORMATS[name].endings.includes(extname(file).toLowerCase()));
}

export function exportText(format: ExportFormat, entries: readonly Bookmark[]): string {
  return FORMATS[format].write(libraryTree(entries), entries, libraryText);
}
