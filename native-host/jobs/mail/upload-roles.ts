import type { Archived } from '../../delivery/archives.ts';
import { openConnections } from '../../delivery/connections.ts';
import { identify } from '../../delivery/presence/contents.ts';
import { ledgerFolder, type Target } from '../../delivery/target.ts';
import type { Run } from '../../run/run.ts';
import { ledgerOf } from '../../store/mail/ledger.ts';
import type { UploadRequest } from '../../store/mail/uploads.ts';

export type Filer = (message: Archived) => Archived;

/** With no folder named, Takeout's own labels and Outlook's own folders mean the server's own folders, whatever it calls them. */
export async function filerByRole({ labels }: UploadRequest, target: Target, run: Run): Promise<Filer> {
  const { mailbox } = target;
  if (!labels || mailbox.protocol === 'smtp' || mailbox.folder.length > 0) return (message) => message;
  const ledger = ledgerOf(await identify(mailbox, run));
  const connections = openConnections(run);
  const folders = await connections
    .to(mailbox)
    .then((destination) => destination.foldersByRole?.())
    .finally(connections.close);
  return (message) => {
    const folder = message.use && folders?.[message.use];
    // What has gone to a folder named after its label is not sent a second time.
    return folder && !ledger.find(ledgerFolder(target, message.folder), message.id) ? { ...message, folder } : message;
  };
}
