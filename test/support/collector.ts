import { vi } from 'vitest';
import { type SourceFlags, withFlags } from '../../native-host/cli/collecting.ts';
import { collect } from '../../native-host/jobs/mail/collect.ts';
import { addSource, findSource } from '../../native-host/jobs/mail/sources.ts';
import { verify } from '../../native-host/jobs/mail/verify.ts';
import { closeStore } from '../../native-host/store/core/store.ts';
import { createMachine, PASSWORD } from './machine.ts';
import { subjectOf } from './mail.ts';
import { useMachine } from './state.ts';

/** A new computer that collects from the saved source "old", inside the test's own process. */
export function useCollector() {
  closeStore();
  const machine = useMachine(createMachine());
  machine.write('state/settings.json', '{ "secrets": { "keychain": false } }');
  for (const end of ['SOURCE', 'DESTINATION']) vi.stubEnv(`MAILMARKS_${end}_PASSWORD`, PASSWORD);
  const run = { signal: new AbortController().signal, report() {} };
  return {
    machine,
    save: (from: string, flags: SourceFlags) => addSource({ name: 'old', source: withFlags({ from }, flags) }, run),
    saved: () => findSource('old')[1],
    collect: (flags: SourceFlags & { dryRun?: boolean } = {}, more = {}) =>
      collect([['old', withFlags(findSource('old')[1], flags)]], flags, { ...run, ...more }),
    verify: (request = {}) => verify(request, run),
  };
}

export const subjectsIn = async (server, user, path?) =>
  (await server.messages(user, path)).map(({ text }) => subjectOf(text)).sort();
