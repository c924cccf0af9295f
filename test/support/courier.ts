import { chownSync, mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { OWNER, startDaemon, unpacked, withTries } from './daemon.ts';
import { imapUsers } from './imap-users.ts';
import { temporaryFolder } from './machine.ts';
import { freePort } from './sockets.ts';

async function launch(user) {
  const { root, env } = unpacked('courier');
  const [home, port] = [temporaryFolder(), await freePort()];
  for (const name of ['', 'Maildir', 'Maildir/cur', 'Maildir/new', 'Maildir/tmp']) {
    mkdirSync(join(home, name), { recursive: true });
    chownSync(join(home, name), OWNER.uid, OWNER.gid);
  }
  const settings = {
    HOME: home,
    GAM_CLIENT_ID: basename(home),
    AUTHENTICATED: user,
    IMAP_KEYWORDS: '1',
    IMAP_USELOCKS: '1',
    IMAP_CAPABILITY: 'IMAP4rev1 UIDPLUS CHILDREN NAMESPACE SORT QUOTA IDLE',
  };
  const options = { env: { ...env, ...settings }, cwd: home, uid: OWNER.uid, gid: OWNER.gid };
  // Its locks wait on this file monitor.
  startDaemon(`${root}/usr/libexec/gam_server`, ['--notimeout', settings.GAM_CLIENT_ID], options);
  const listening = ['-address=127.0.0.1', '-nodnslookup', '-noidentlookup', '-maxperip=40', `${port}`];
  const args = [...listening, `${root}/usr/bin/imapd`, 'Maildir'];
  await startDaemon(`${root}/usr/sbin/couriertcpd`, args, options).listensOn(port);
  return port;
}

/**
 * A real Courier IMAP on loopback, with folders below `INBOX.`. Its login daemon runs only when it is installed, so
 * each user has a port, on which connections start logged in.
 */
export async function startCourier({ users = ['me', 'old'] } = {}) {
  const ports = {};
  for (const user of users) ports[user] = await withTries(() => launch(user));
  return {
    ...imapUsers((user) => ports[user]),
    url: (protocol, user, port = ports[user]) => `${protocol}://${user}@127.0.0.1:${port}`,
  };
}
