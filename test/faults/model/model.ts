import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { vi } from 'vitest';
import { onCleanup } from '../../support/cleanup.ts';
import { BOOKMARK_STEPS } from './bookmark-steps.ts';
import { DAMAGE_STEPS } from './damage-steps.ts';
import { createDamageWorld, startDamageServers } from './damage-world.ts';
import { LIBRARY_STEPS } from './library-steps.ts';
import { createLibraryWorld, loadSecondRelease } from './library-world.ts';
import { MAIL_STEPS, retry } from './mail-steps.ts';
import { startServer } from './mailboxes.ts';
import { MIGRATION_STEPS } from './migration-steps.ts';
import { ANY } from './step.ts';
import { USER_STEPS } from './user-steps.ts';
import { createWorld } from './world.ts';

/** A new job is one more entry in one of these. */
const STEPS = {
  ...MAIL_STEPS,
  ...BOOKMARK_STEPS,
  ...MIGRATION_STEPS,
  ...USER_STEPS,
  ...DAMAGE_STEPS,
  ...LIBRARY_STEPS,
};
const MOST_STEPS = 20;

/** Little can go wrong in an empty mailbox, so a sequence starts by filling it. */
const OPENINGS = {
  bookmarks: ['sync'],
  upload: ['upload'],
  collect: ['changeRule', 'changeProtocol', 'collect'],
  migrate: ['formerReceives', 'formerReceives', 'migrate'],
  damage: ['collectOnly'],
  library: ['syncFile', 'syncFile'],
};

/** It prints as `play` takes it. */
function command(name, chosen = {}) {
  return {
    check: () => true,
    run: async (world) => STEPS[name].run(world, { mishap: {}, ...chosen }),
    toString: () => JSON.stringify([name, chosen]),
  };
}

const commandsFor = (name) => fc.record(STEPS[name].choices).map((chosen) => command(name, chosen));

function sequencesAbout(topics) {
  const steps = Object.entries(STEPS)
    .filter(([, step]) => step.topics.some((topic) => topics.includes(topic)))
    .map(([name, { weight }]) => ({ weight, arbitrary: commandsFor(name) }));
  const opening = fc.tuple(...topics.flatMap((topic) => OPENINGS[topic]).map(commandsFor));
  return fc.tuple(opening, fc.commands([fc.oneof(...steps)], { maxCommands: MOST_STEPS, size: 'max' }));
}

/** What makes a world: the ordinary one for two kinds of mailbox, that of damage for one, or that of the library. */
async function worldMaker([kind, other]) {
  const server = await startServer();
  if (other === 'library') return createLibraryWorld.bind(null, server, await loadSecondRelease(), kind);
  if (!other) return createDamageWorld.bind(null, await startDamageServers(server, kind), kind);
  return createWorld.bind(null, [server, other === 'imap' && (await startServer())], [kind, other]);
}

/** Starts the servers. What comes back plays one sequence, in a world of its own. */
async function prepare(kinds) {
  if (existsSync('/dev/shm')) vi.stubEnv('TMPDIR', '/dev/shm');
  onCleanup(() => vi.unstubAllEnvs());
  const makeWorld = await worldMaker(kinds);
  return async (parts) => {
    const world = makeWorld();
    try {
      for (const commands of parts) await fc.asyncModelRun(() => ({ model: world, real: world }), commands);
      for (world.here of world.mailboxes ? world.computers : []) await retry(world, {});
      await world.finish?.();
    } catch (error) {
      throw new Error([error.message, ...world.log].join('\n'), { cause: error });
    } finally {
      world.discard();
    }
  };
}

/** Plays seeded sequences. Most keep to one topic, so that their steps bear on each other. SEED chooses others. */
export async function explore(kinds, numRuns, { topics = [...ANY.map((topic) => [topic]), ANY], ...options } = {}) {
  const property = fc.asyncProperty(fc.oneof(...topics.map(sequencesAbout)), await prepare(kinds));
  await fc.assert(property, { numRuns, unbiased: true, includeErrorInReport: true, ...options });
}

/** Plays a sequence that `explore` printed. */
export async function play(kinds, steps) {
  await (await prepare(kinds))([steps.map(([name, chosen]) => command(name, chosen))]);
}
