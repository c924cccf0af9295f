import assert from 'node:assert/strict';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { releaseFolder } from '../../support/releases.ts';
import { createComputer } from './computer.ts';
import { imapMailbox, maildirMailbox } from './mailboxes.ts';

/** A world with one library and three computers, the last of which runs the real release 0.2. */

/** The source of 0.2 from git, to be run inside the test as ours is. */
export async function loadSecondRelease() {
  const root = `${releaseFolder('0.2', { skip: assert.fail })}/native-host`;
  const modules = await Promise.all(
    ['cli/program', 'messaging/handlers', 'store/store'].map((name) => import(`${root}/${name}.ts`)),
  );
  return Object.assign({}, ...modules);
}

let worlds = 0;

/** All that a computer's library and its list of removed entries hold, but for what it keeps to itself. */
async function libraryOf(computer) {
  const isShared = ({ url }) => !url.includes('secret');
  const listed = [
    (await computer.run(['search', 'example'], {})).json,
    (await computer.run(['removed', 'list'], {})).json,
  ];
  return listed.map((entries) =>
    entries
      .filter(isShared)
      .map(({ url, title, tags, note, folder, otherFolders = [] }) => {
        const folders = [folder, ...otherFolders].map(String).filter((name) => name && !name.startsWith('Private'));
        return { url, title, tags, note, folders: folders.sort() };
      })
      .sort((a, b) => (a.url < b.url ? -1 : 1)),
  );
}

export function createLibraryWorld(server, secondRelease, kind) {
  const mailbox = kind === 'imap' ? imapMailbox(server, `library${worlds++}`) : maildirMailbox();
  const to = mailbox.url('usual');
  let serial = 0;

  function newComputer(program) {
    const computer = createComputer(program);
    computer.write('state/settings.json', JSON.stringify({ secrets: { keychain: false }, bookmarks: { to } }));
    return Object.assign(computer, { isOld: program !== undefined, changes: [] });
  }

  /** A Maildir is out of reach while a file lies in its place. */
  async function withoutDisk(work) {
    const root = to.slice('maildir:'.length);
    renameSync(root, `${root}.away`);
    writeFileSync(root, '');
    return work().finally(() => {
      rmSync(root);
      renameSync(`${root}.away`, root);
    });
  }

  const world = {
    log: [],
    computers: [newComputer(), newComputer(), newComputer(secondRelease)],
    /** The notes that were written and not undone. */
    notes: new Set(),
    /** Words that no message may hold. */
    secrets: new Set(),
    nextNumber: () => serial++,
    mailed: () =>
      mailbox
        .copies()
        .map(({ text }) => text.replaceAll('=\n', ''))
        .join(),

    /** Runs a command, or a request given as `{ type, params }`. One that finds no such entry is no failure. */
    async run(who, job, { offline = false, killAt } = {}) {
      const computer = world.computers[who];
      const conditions = { offline, killAt: computer.isOld || job.type ? undefined : killAt };
      const work = () =>
        job.type
          ? computer
              .request(job.type, job.params, conditions)
              .catch((error) => ({ code: 1, problem: error.code, said: error.message }))
          : computer.run(job, conditions);
      const result = await (offline && kind === 'maildir' ? withoutDisk(work) : work());
      if (result.code === null) await mailbox.untilLeft();
      world.log.push(
        `${who}: ${JSON.stringify(job)} ${JSON.stringify(conditions)} => ${result.code} ${result.said?.replace(/\s+/g, ' ')}`,
      );
      assert(
        offline || result.code === null || result.code === 0 || result.problem === 'not-found',
        'stuck: the run failed',
      );
      for (const secret of world.secrets) assert(!world.mailed().includes(secret), `leaked: ${secret} was mailed`);
      return result;
    },

    async emptyTrash() {
      const trashed = mailbox.copies().filter(({ folder }) => folder === 'Trash');
      if (trashed.length > 0) await mailbox.delete(trashed);
    },

    /** Once all have sent what waits and the trash is empty, the mailbox alone gives a new computer the same library. */
    async finish() {
      for (const job of [['retry'], ['pull'], ['pull']]) for (const who of [0, 1, 2]) await world.run(who, job);
      await world.emptyTrash();
      world.computers.push(newComputer(), newComputer(secondRelease));
      for (const who of [3, 4]) await world.run(who, ['pull']);
      const fresh = await libraryOf(world.computers[3]);
      for (const note of world.notes)
        assert(JSON.stringify(fresh).includes(note), `lost: ${note} is not in the mailbox`);
      // The 0.2 that took part can hold a folder or title that it never mailed, so a new one shows what 0.2 reads.
      for (const who of [0, 1, 4])
        assert.deepEqual(await libraryOf(world.computers[who]), fresh, `differs: computer ${who}`);
    },

    discard() {
      for (const each of [...world.computers, mailbox]) each.discard();
    },
  };
  return world;
}
