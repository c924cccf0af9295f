import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { damageFile, letter, storingImap } from '../../support/damage.ts';
import { startGmail } from '../../support/gmail.ts';
import { temporaryFolder } from '../../support/machine.ts';
import { startSmtp } from '../../support/smtp.ts';
import { createComputer } from './computer.ts';
import { bodyOf, inUse } from './invariants.ts';
import { copiesIn, oldAccount } from './mailboxes.ts';

/**
 * A world in which copies decay, get edited and arrive cut: an old account, the home that its mail is collected into, and
 * a backup. Messages are known by their bytes here, since a damaged one may have no name left.
 */

/** What a server does to the mail that it is given. */
const MOODS = {
  faithful: (text) => text,
  cutting: (text) => text.slice(0, 700),
  rewriting(text) {
    if (text.includes('Content-Transfer-Encoding') || !text.includes('\r\n\r\n')) return text;
    const body = Buffer.from(bodyOf(text), 'latin1')
      .toString('base64')
      .replace(/.{1,76}/g, '$&\r\n');
    return `Received: by exchange\r\n${text.slice(0, text.indexOf('\r\n\r\n'))}\r\nContent-Transfer-Encoding: base64\r\n\r\n${body}`;
  },
};

export const bodiesOf = (copies) => copies.map(({ text }) => bodyOf(text));

function filesIn(folder) {
  const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  return entries.flatMap((each) =>
    each.isFile() ? { text: readFileSync(join(each.parentPath, each.name), 'latin1') } : [],
  );
}

function maildirPlace() {
  const root = temporaryFolder();
  return {
    url: `maildir:${root}`,
    /** The bodies of the files that were changed here. */
    harmed: new Set(),
    copies: () => copiesIn(root),
    setAside: () => filesIn(join(root, 'mailmarks-damaged')),
    change: ({ file }, change, keepsTime) => damageFile(file, change, { keepsTime }),
    remove: ({ file }) => rmSync(file),
    discard: () => rmSync(root, { recursive: true }),
  };
}

/** A server never changes a message in place, so a changed one is a new file. */
function serverPlace(server, user, world) {
  const account = oldAccount(server, user);
  return {
    ...account,
    url: account.url('imap'),
    urlOver: account.url,
    change({ file, text }, change) {
      account.receive(change(text), world.nextNumber());
      rmSync(file);
    },
    remove: ({ file }) => rmSync(file),
  };
}

const HOMES = {
  maildir: maildirPlace,
  imap(servers, user, world) {
    servers.storing.store = world.store;
    return { ...serverPlace(servers.dovecot, user, world), url: servers.storing.url.replace('anyone', user) };
  },
  smtp(servers, user, world) {
    const place = serverPlace(servers.dovecot, user, world);
    servers.deliver = (text) => place.receive(`Received: by mx\r\n${world.store(text)}`, world.nextNumber());
    const account = [
      'account',
      'add',
      'home',
      '--address',
      'me@example.net',
      '--imap',
      place.url,
      '--smtp',
      servers.smtp.url,
    ];
    return { ...place, to: servers.smtp.url, setUp: account };
  },
  gmail(servers, user, world) {
    const box = servers.gmail.account(`${user}@gmail.com`);
    const take = box.import;
    box.import = (text, options) => take(world.store(text), options);
    return {
      to: box.to,
      env: box.env,
      copies: () => box.messages.map((message) => ({ message, text: message.text })),
      change({ message }, change) {
        box.remove(message);
        box.add(change(message.text), message.labelIds);
      },
      remove: ({ message }) => box.remove(message),
      discard: () => box.messages.splice(0),
    };
  },
};

/** The servers that worlds with this kind of home share, beside a Dovecot. */
export async function startDamageServers(dovecot, kind) {
  const servers = { dovecot };
  if (kind === 'imap') servers.storing = await storingImap(dovecot, 'anyone', MOODS.faithful);
  if (kind === 'smtp')
    servers.smtp = await startSmtp({ deliver: (bytes) => servers.deliver(bytes.toString('latin1')) });
  if (kind === 'gmail') servers.gmail = await startGmail();
  return servers;
}

let worlds = 0;

export function createDamageWorld(servers, kind) {
  const user = `damage${worlds++}`;
  let serial = 0;
  const world = {
    kind,
    log: [],
    computers: [],
    mood: 'faithful',
    /** Every body that the old account has ever had. */
    originals: new Set(),
    /** The bodies of copies that were changed without changing their size, or their time, which only reading them shows. */
    hidden: new Set(),
    hasBeenHarmed: false,
    hasCut: false,
    nextNumber: () => serial++,

    store(text) {
      world.hasCut ||= world.mood === 'cutting';
      return MOODS[world.mood](text);
    },

    receiveMail() {
      const number = world.nextNumber();
      world.old.receive(letter(number, 2), number);
    },

    newAccount() {
      const place = serverPlace(servers.dovecot, `${user}-${world.nextNumber()}`, world);
      places.push(place);
      return place;
    },

    addComputer() {
      world.here = createComputer();
      world.computers.push(world.here);
    },

    /** Runs a command, and checks what holds for every run: no content that existed before it has ceased to. */
    async run(args, { mishap = {}, usesHome = true } = {}) {
      const everything = () =>
        bodiesOf([
          ...places.flatMap((place) => [...place.copies(), ...(place.setAside?.() ?? [])]),
          ...['kept', 'set-aside'].flatMap((name) => filesIn(join(world.here.state, name))),
        ]);
      const [existed, atSource] = [everything(), bodiesOf(inUse(world.old.copies()))];
      for (const body of atSource) world.originals.add(body);
      const result = await world.here.run(args, { ...mishap, env: usesHome ? world.home.env : {} });
      if (result.code === null) for (const place of places) await place.untilLeft?.();
      world.log.push(`${args.join(' ')} => ${result.code} ${result.said.replace(/\s+/g, ' ')}`);
      const [exists, left, atHome] = [everything(), bodiesOf(inUse(world.old.copies())), bodiesOf(world.home.copies())];
      for (const body of atSource.filter((each) => !left.includes(each)))
        assert(atHome.includes(body), `lost: "${body.slice(0, 20)}" was deleted at the source, and no copy is whole`);
      for (const body of existed) assert(exists.includes(body), `lost: "${body.slice(0, 20)}" is whole nowhere`);
      assert(result.problem !== 'unexpected', 'stuck: the run failed');
      return result;
    },

    discard() {
      for (const each of [...world.computers, ...places]) each.discard();
    },
  };
  world.old = serverPlace(servers.dovecot, `old-${user}`, world);
  world.home = HOMES[kind](servers, user, world);
  world.home.to ??= world.home.url;
  world.backup = maildirPlace();
  const places = [world.old, world.home, world.backup];
  world.addComputer();
  for (let count = 0; count < 2; count++) world.receiveMail();
  return world;
}
