import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ExportFormat, Selection } from '../../../native-host/protocol/results.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Button, Card, Choice, ProblemNote } from '../../ui/controls.tsx';
import { useAction } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';

const FORMATS: Record<ExportFormat, string> = {
  html: 'HTML, for browsers and services',
  json: 'JSON, for programs',
  csv: 'CSV, for spreadsheets',
  xbel: 'XBEL, for Floccus and KDE',
  markdown: 'Markdown, for notes',
};

async function download(selection: Selection, format: ExportFormat): Promise<void> {
  const pieces: Uint8Array<ArrayBuffer>[] = [];
  for (let offset: number | null = 0; offset !== null; ) {
    const piece: { base64: string; next: number | null } = await host('library.export', {
      ...selection,
      format,
      offset,
    });
    pieces.push(Uint8Array.from(atob(piece.base64), (character) => character.charCodeAt(0)));
    offset = piece.next;
  }
  const href = URL.createObjectURL(new Blob(pieces, { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), {
    href,
    download: `bookmarks.${format === 'markdown' ? 'md' : format}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function Export({ selection, count, onClose }: { selection: Selection; count: number; onClose(): void }): VNode {
  const [format, setFormat] = useState<ExportFormat>('html');
  const saving = useAction();
  return (
    <Card title="Export">
      <Choice label="Format" value={format} options={FORMATS} onValue={setFormat} />
      <ProblemNote problem={saving.problem} />
      <div class="row">
        <Button
          primary
          disabled={saving.busy || count === 0}
          onClick={() => saving.run(() => download(selection, format))}
        >
          Export {counted(count, 'bookmark')}
        </Button>
        <Button onClick={onClose}>Close</Button>
      </div>
    </Card>
  );
}
