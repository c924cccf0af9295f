import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startDaemon, unpacked, withTries } from './daemon.ts';
import { temporaryFolder } from './machine.ts';
import { freePort } from './sockets.ts';

const QUEUES = ['incoming', 'active', 'deferred', 'bounce', 'defer', 'trace', 'private', 'public', 'pid'];

const SERVICES = `cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
rewrite unix - - n - - trivial-rewrite
${['bounce', 'defer', 'trace'].map((name) => `${name} unix - - n - - bounce`).join('\n')}
${['proxymap', 'error', 'lmtp', 'anvil', 'scache'].map((name) => `${name} unix - - n - 1 ${name}`).join('\n')}
`;

async function launch(lmtp, settings) {
  const { root, env } = unpacked('postfix');
  const [folder, port] = [temporaryFolder(), await freePort()];
  const owned = ['data', ...QUEUES.map((name) => `queue/${name}`)].map((name) => join(folder, name));
  for (const path of owned) mkdirSync(path, { recursive: true });
  // Postfix wants a user and a group to itself. Every Debian has these two, and leaves them unused.
  execFileSync('chown', ['mail', ...owned]);
  writeFileSync(
    join(folder, 'main.cf'),
    `compatibility_level = 3.6
queue_directory = ${folder}/queue
data_directory = ${folder}/data
meta_directory = ${folder}
daemon_directory = ${root}/usr/lib/postfix/sbin
shlib_directory = ${root}/usr/lib/postfix
import_environment = MAIL_CONFIG, LD_LIBRARY_PATH
mail_owner = mail
setgid_group = news
myhostname = mail.example.net
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mydestination =
alias_maps =
virtual_mailbox_domains = example.net
virtual_transport = lmtp:unix:${lmtp}
default_transport = error
relay_transport = error
smtpd_relay_restrictions = reject_unauth_destination
smtpd_peername_lookup = no
${settings}
`,
  );
  writeFileSync(join(folder, 'master.cf'), `127.0.0.1:${port} inet n - n - - smtpd\n${SERVICES}`);
  await startDaemon(`${root}/usr/lib/postfix/sbin/master`, ['-d', '-c', folder], { env }).listensOn(port);
  return port;
}

/** A real Postfix on loopback. It needs no login, hands mail for example.net to this Cyrus, and cannot relay. */
export async function startPostfix(cyrus, { settings = '' } = {}) {
  if (process.getuid() !== 0) throw new Error('Postfix starts only as root.');
  const port = await withTries(() => launch(cyrus.lmtp, settings));
  return { port, url: `smtp://127.0.0.1:${port}` };
}
