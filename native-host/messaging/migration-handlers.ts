import type { MigrationRequest, MigrationSummary } from '../protocol/migration.ts';
import { counted } from '../protocol/wording.ts';
import type { Handlers } from './port.ts';

const migrating = () => import('../jobs/mail/migrate.ts');
const backups = () => import('../jobs/mail/saved-backups.ts');
const backingUp = () => import('../jobs/mail/run-backup.ts');

const SHOWN = { folders: 1000, messages: 100 };

async function checked<T extends MigrationRequest>(request: T): Promise<T> {
  (await import('./migration-ends.ts')).assertPageMayName(request);
  return request;
}

/** The whole of each list might not fit a frame. */
function abridged<T extends MigrationSummary>(summary: T): T {
  const { folders, proof, notices } = summary;
  const more = folders.length - SHOWN.folders;
  return {
    ...summary,
    folders: folders.slice(0, SHOWN.folders),
    proof: proof && { ...proof, messages: proof.messages.slice(0, SHOWN.messages) },
    notices:
      more > 0
        ? [...notices, `The table leaves out ${counted(more, 'folder')}, which are copied all the same.`]
        : notices,
  };
}

export const MIGRATION_HANDLERS = {
  'migrate.preview': async (request, run) =>
    abridged(await (await migrating()).previewMigration(await checked(request), run)),
  // The page has asked about what is gone when it showed the plan.
  'migrate.run': async (request, run) =>
    abridged(await (await migrating()).migrate(await checked(request), { askAboutGone: async () => false }, run)),
  'backup.add': async ({ name, backup }, run) =>
    (await backups()).addBackup({ name, backup: await checked(backup) }, run),
  'backup.remove': async ({ name }) => (await backups()).removeBackup(name),
  'backup.run': async ({ name }, run) => abridged(await (await backingUp()).backUp(name, {}, run)),
  'backup.due': async (_, run) => void (await (await backingUp()).backUpDue(run)),
} satisfies Partial<Handlers>;
