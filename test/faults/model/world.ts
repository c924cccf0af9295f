import assert from 'node:assert/strict';
import { mail } from '../../support/mail.ts';
import { createComputer } from './computer.ts';
import { checkRun } from './invariants.ts';
import { imapMailbox, maildirMailbox, oldAccount } from './mailboxes.ts';

/** What a state folder was told, and what it can be expected to know. A copy of the folder has the same. */
const newMemory = () => ({
  /** For each mailbox: how its server or path is reached, and the name of its account if it has one. */
  ways: [{ way: 'usual' }, { way: 'usual' }],
  source: { protocol: 'pop3', mailbox: 0, folder: '', rule: 'never', isSaved: false },
  home: { mailbox: 0, isSaved: false },
  /** For each mailbox, the messages that runs which came to their end put there, and by which way. */
  delivered: [new Map(), new Map()],
  /** The notes that were saved here and have not reached a mailbox, by page. */
  unsent: new Map(),
  /** The titles that were last synced, by page. */
  titles: new Map(),
  /** The mail that had been delivered when the user agreed to delete. Their word outlasts a run that fails. */
  confirmed: new Set(),
  clock: 0,
});

let worlds = 0;

/**
 * One person's two mailboxes, old account and computers. Both mailboxes have the same user and host, on two servers.
 * The model does not predict what a run sends: it looks before and after, and judges the difference.
 */
export function createWorld(servers, kinds) {
  const user = `user${worlds++}`;
  const mailboxes = kinds.map((kind, index) => ({
    ...(kind === 'imap' ? imapMailbox(servers[index], user) : maildirMailbox()),
    /** The text of all that it has ever held, by name. No run may remove a message, so what is gone the user deleted. */
    everHeld: new Map(),
    /** The folders that each message was ever uploaded to, by name. */
    uploadedTo: new Map(),
  }));
  const old = oldAccount(servers[0], `old-${user}`);
  const former = oldAccount(servers[0], `former-${user}`);
  let serial = 0;

  const world = {
    mailboxes,
    /** One account is collected from, and the other migrated. */
    old,
    former,
    computers: [],
    /** The computer that the user sits at. */
    here: undefined,
    /** The computers that changed each page, by page. */
    writers: new Map(),
    log: [],
    nextNumber: () => serial++,

    addComputer(memory = newMemory()) {
      world.here = { ...createComputer(), memory };
      world.computers.push(world.here);
    },

    receiveMail() {
      const number = world.nextNumber();
      old.receive(mail(`collected ${number}`), number);
    },

    /** A MAILBOX, as this computer's user writes it. */
    nameOf(index, folder = '') {
      const { way, account } = world.here.memory.ways[index];
      const base = account ?? mailboxes[index].url(way);
      return folder && mailboxes[index].kind === 'imap' ? `${base}/${folder}` : base;
    },

    /**
     * Runs a command, or a request given as `{ type, params }`, and checks what holds for every run. `leave` says what
     * this one may do beyond that: see invariants.ts.
     */
    async run(job, { mishap = {}, ...leave } = {}) {
      const look = () => ({ source: old.copies(), mailboxes: mailboxes.map((mailbox) => mailbox.copies()) });
      const { here } = world;
      const conditions = { ...mishap, clock: here.memory.clock };
      const before = { ...look(), everHeld: mailboxes.map(({ everHeld }) => new Set(everHeld.keys())) };
      const result = await (job.type ? here.request(job.type, job.params, conditions) : here.run(job, conditions));
      if (result.code === null) for (const each of [old, former, ...mailboxes]) await each.untilLeft();
      world.log.push(`${job.type ?? job.join(' ')} => ${result.code} ${result.said.replace(/\s+/g, ' ')}`);
      const run = { ...result, mishap, leave, before, after: look() };
      checkRun(world, run);
      remember(run);
      return run;
    },

    /** Runs a command that has no reason to fail. */
    async must(args, leave = {}) {
      assert.equal((await world.run(args, leave)).code, 0, `stuck: ${args.join(' ')} failed`);
    },

    /** Tells this computer where bookmarks go, or the source's settings, as its memory has them. */
    async saveHome() {
      const { home } = world.here.memory;
      await world.must(['config', 'set', 'bookmarks.to', world.nameOf(home.mailbox)]);
      home.isSaved = true;
    },
    async saveSource() {
      const { source } = world.here.memory;
      const to = world.nameOf(source.mailbox, source.folder);
      await world.must(['source', 'add', 'old', old.url(source.protocol), '--to', to, '--delete', source.rule]);
      source.isSaved = true;
    },

    discard() {
      for (const each of [...world.computers, ...mailboxes, old, former]) each.discard();
    },
  };

  function remember({ code, before, after }) {
    const { memory } = world.here;
    for (const [index, { everHeld }] of mailboxes.entries()) {
      for (const { name, text } of after.mailboxes[index]) {
        everHeld.set(name, text);
        if (code === 0 && !before.mailboxes[index].some((copy) => copy.name === name))
          memory.delivered[index].set(name, memory.ways[index].way);
        for (const { unsent } of world.computers.map((computer) => computer.memory))
          for (const [page, note] of unsent) if (text.includes(note)) unsent.delete(page);
      }
    }
  }

  world.addComputer();
  world.receiveMail();
  world.receiveMail();
  return world;
}
