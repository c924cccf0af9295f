import type { ComponentChildren, VNode } from 'preact';
import type { MigratedFolder } from '../../../native-host/protocol/migration.ts';

interface Props {
  label: string;
  folders: readonly MigratedFolder[];
  /** By heading. */
  columns: Record<string, (folder: MigratedFolder) => ComponentChildren>;
  name?(folder: MigratedFolder): ComponentChildren;
}

/** A separator or a prefix that was only translated is not worth showing. */
export function folderName({ source, destination }: MigratedFolder): ComponentChildren {
  const plain = (path: string): string => path.replace(/^INBOX[./]/, '').replaceAll('.', '/');
  return (
    <>
      {source}
      {plain(source) !== plain(destination) && <span class="muted"> → {destination}</span>}
    </>
  );
}

const inboxFirst = (a: MigratedFolder, b: MigratedFolder): number =>
  Number(b.source === 'INBOX') - Number(a.source === 'INBOX') || a.source.localeCompare(b.source);

export function FolderTable({ label, folders, columns, name = folderName }: Props): VNode {
  return (
    <table class="folders" aria-label={label}>
      <thead>
        <tr>
          {['Folder', ...Object.keys(columns)].map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {folders.toSorted(inboxFirst).map((folder) => (
          <tr key={folder.source}>
            <th scope="row">{name(folder)}</th>
            {Object.entries(columns).map(([heading, cell]) => (
              <td key={heading}>{cell(folder)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
