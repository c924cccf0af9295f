import type { Command } from 'commander';
import { previewUpload } from '../../jobs/mail/upload.ts';
import { runUpload } from '../../jobs/mail/upload-queue.ts';
import { counted, folderLabel, size } from '../../protocol/wording.ts';
import type { UploadRequest } from '../../store/mail/uploads.ts';
import { command } from '../command.ts';
import { countsLine, finish, forwarding, type Sending, sending, withRun } from '../running.ts';

export function define(program: Command): void {
  const upload = command(
    program,
    'upload <path...>',
    'upload old mail: mbox, .eml, .emlx, Maildir, Outlook files, or a folder, zip or tgz of these',
    'upload 2005.mbox --to me@gmail.com/Old --tag "[2005] "',
    'upload Takeout/Mail --to work --labels --dry-run',
  )
    .requiredOption('--to <mailbox>', 'where it goes; folders are made below it')
    .option('--labels', "let Google Takeout's labels, and the roles of Outlook's folders, choose the folder")
    .option('--spam-and-trash', 'include what Google Takeout labels spam or trash');
  sending(forwarding(upload)).action(async (paths: string[], options: Sending & UploadRequest) => {
    const summary = await withRun(options, (run) =>
      (options.dryRun ? previewUpload : runUpload)({ ...options, paths }, run),
    );
    finish(options, summary, () => [
      ...(options.dryRun ? summary.folders : []).map(
        ({ folder, messages, bytes }) =>
          `${counted(messages, 'message').padStart(18)} ${size(bytes).padStart(9)}  ${folderLabel(options.to, folder)}`,
      ),
      countsLine(summary, 'uploaded', options.dryRun),
    ]);
  });
}
