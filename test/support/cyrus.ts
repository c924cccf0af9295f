import { execFileSync } from 'node:child_process';
import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OWNER, startDaemon, unpacked, withTries } from './daemon.ts';
import { imapUsers } from './imap-users.ts';
import { PASSWORD, temporaryFolder } from './machine.ts';
import { freePort } from './sockets.ts';

async function launch(users, settings) {
  const { root, env } = unpacked('cyrus');
  const folder = temporaryFolder();
  const options = { env, cwd: folder, uid: OWNER.uid, gid: OWNER.gid };
  const ports = { imap: await freePort(), pop3: await freePort() };
  const lmtp = join(folder, 'lmtp');
  for (const name of ['', 'conf', 'conf/db', 'conf/socket', 'conf/proc', 'conf/lock', 'mail']) {
    mkdirSync(join(folder, name), { recursive: true });
    chownSync(join(folder, name), OWNER.uid, OWNER.gid);
  }
  const command = (name) => `${root}/usr/lib/cyrus/bin/${name} -C ${folder}/imapd.conf`;
  writeFileSync(
    join(folder, 'imapd.conf'),
    `configdirectory: ${folder}/conf
defaultpartition: default
partition-default: ${folder}/mail
cyrus_user: ${OWNER.username}
cyrus_group: ${execFileSync('id', ['-gn', OWNER.username], { encoding: 'utf8' }).trim()}
servername: localhost
admins: admin
altnamespace: no
unixhierarchysep: no
allowplaintext: yes
sendmail: /bin/false
sasl_pwcheck_method: auxprop
sasl_sasldb_path: ${folder}/sasldb
sasl_mech_list: PLAIN
${settings}
`,
  );
  writeFileSync(
    join(folder, 'cyrus.conf'),
    `START {
  recover cmd="${command('ctl_cyrusdb')} -r"
}
SERVICES {
  imap cmd="${command('imapd')}" listen="127.0.0.1:${ports.imap}" proto="tcp4"
  pop3 cmd="${command('pop3d')}" listen="127.0.0.1:${ports.pop3}" proto="tcp4"
  lmtp cmd="${command('lmtpd')}" listen="${lmtp}"
}
`,
  );
  for (const user of ['admin', ...users]) {
    const args = ['-p', '-c', '-f', 'sasldb', '-u', 'localhost', user];
    execFileSync(`${root}/usr/sbin/saslpasswd2`, args, { ...options, input: PASSWORD });
  }
  const args = ['-C', `${folder}/imapd.conf`, '-M', `${folder}/cyrus.conf`, '-p', `${folder}/pid`];
  await startDaemon(`${root}/usr/lib/cyrus/bin/master`, args, options).listensOn(ports.imap);
  return { ports, lmtp };
}

/** A real Cyrus on loopback, with folders below `INBOX.`. These users exist, and have the test password. */
export async function startCyrus({ users = ['me', 'old'], settings = '' } = {}) {
  const { ports, lmtp } = await withTries(() => launch(users, settings));
  const access = imapUsers(() => ports.imap);
  await access.asUser('admin', async (client) => {
    // The administrator's own folders are below `INBOX.` too, and imapflow would put these there.
    client.namespace.prefix = '';
    for (const user of users) await client.mailboxCreate(`user.${user}`);
  });
  return {
    ...access,
    ports,
    lmtp,
    url: (protocol, user, port = ports[protocol]) => `${protocol}://${user}@127.0.0.1:${port}`,
  };
}
