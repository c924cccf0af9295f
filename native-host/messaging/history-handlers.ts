import type { Handlers } from './port.ts';

const history = () => import('../jobs/bookmarks/history-page.ts');

export const HISTORY_HANDLERS = {
  'history.mirror': async (known) => (await import('../jobs/bookmarks/mirror.ts')).mirrorPage(known),
  'history.list': async (request) => (await history()).historyPage(request),
  'history.forget': async (which) => (await history()).forget(which),
  'history.add': async (link) => (await history()).addToHistory(link),
  'history.backups': async () => (await history()).backupDates(),
  'history.restore': async ({ madeAt }) => (await history()).restoreMadeAt(madeAt),
} satisfies Partial<Handlers>;
