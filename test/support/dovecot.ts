import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { createTransport } from 'nodemailer';
import { PROGRAMS } from '../../scripts/programs.js';
import { onCleanup } from './cleanup.ts';
import { imapUsers } from './imap-users.ts';
import { PASSWORD, temporaryFolder, until } from './machine.ts';
import { startSmtp } from './smtp.ts';
import { freePort } from './sockets.ts';

export const LIKE_GMAIL = 'imap_literal_minus = yes\nimap_capability = IMAP4rev1 UIDPLUS LITERAL- MOVE IDLE';
export const COMPRESSING = 'protocol imap {\nmail_plugins = zlib imap_zlib\n}';
export const BARE = 'imap_capability = IMAP4rev1';

function configuration(folder, ports, { certificate, tokenServer, settings = '', fsync = false }) {
  const { username, uid, gid } = userInfo();
  const group = execFileSync('id', ['-gn'], { encoding: 'utf8' }).trim();
  const listeners = (name) =>
    [name, `${name}s`]
      .map((each) => `inet_listener ${each} {\nport = ${certificate || each === name ? ports[each] : 0}\n}`)
      .join('\n');
  return `
base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
listen = 127.0.0.1
protocols = imap pop3 lmtp
first_valid_uid = 1
auth_failure_delay = 0
auth_mechanisms = plain login apop${tokenServer ? ' xoauth2' : ''}
disable_plaintext_auth = no
mail_location = maildir:~/Maildir
mail_max_userip_connections = 100
mail_fsync = ${fsync ? 'optimized' : 'never'}
${certificate ? `ssl_cert = <${certificate.certFile}\nssl_key = <${certificate.keyFile}` : 'ssl = no'}
${uid === 0 ? '' : `default_internal_user = ${username}\ndefault_internal_group = ${group}\ndefault_login_user = ${username}`}
${tokenServer ? `passdb {\ndriver = oauth2\nmechanisms = xoauth2\nargs = ${folder}/oauth2.conf\n}` : ''}
passdb {
  driver = static
  mechanisms = plain login apop none
  args = password={PLAIN.BASE64}${Buffer.from(PASSWORD).toString('base64')}
}
userdb {
  driver = static
  args = uid=${uid || 65534} gid=${uid ? gid : 65534} home=${folder}/mail/%n allow_all_users=yes
}
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
${['imap', 'pop3'].map((name) => `service ${name}-login {\nchroot =\n${listeners(name)}\n}`).join('\n')}
service lmtp {
  inet_listener lmtp {
    port = ${ports.lmtp}
  }
}
${settings}
`;
}

async function launch(options, tries = 5) {
  const folder = temporaryFolder();
  const ports = {};
  for (const name of ['imap', 'imaps', 'pop3', 'pop3s', 'lmtp']) ports[name] = await freePort();
  mkdirSync(join(folder, 'mail'));
  chmodSync(join(folder, 'mail'), 0o777);
  writeFileSync(
    join(folder, 'oauth2.conf'),
    `introspection_mode = post\nintrospection_url = ${options.tokenServer}/introspect\nusername_attribute = user\nactive_attribute = active\nactive_value = true\n`,
  );
  writeFileSync(join(folder, 'dovecot.conf'), configuration(folder, ports, options));
  const child = spawn(PROGRAMS.dovecot.find(), ['-F', '-c', join(folder, 'dovecot.conf')], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let errors = '';
  child.stderr.on('data', (text) => {
    errors += text;
  });
  const exited = once(child, 'exit');
  // Its own shutdown takes a second, which nothing here needs. Its children leave when their master does.
  onCleanup(() => child.kill('SIGKILL') && exited);
  const log = () => (existsSync(join(folder, 'log')) ? readFileSync(join(folder, 'log'), 'utf8') : '');
  await until(() => child.exitCode !== null || log().includes('starting up'), 'Dovecot');
  if (child.exitCode === null) return { folder, ports, log };
  // Someone else can take a port between our finding it and Dovecot's binding it.
  if (tries > 1) return launch(options, tries - 1);
  throw new Error(`Dovecot did not start: ${errors}`);
}

/** A real Dovecot on loopback. Every user name exists, and has the test password. */
export async function startDovecot(options = {}) {
  const { folder, ports, log } = await launch(options);

  return {
    ports,
    log,
    ...imapUsers(() => ports.imap),
    maildir: (user) => join(folder, 'mail', user, 'Maildir'),
    url: (protocol, user, port = ports[protocol]) => `${protocol}://${user}@127.0.0.1:${port}`,

    /** An SMTP server that hands its mail over to this Dovecot. */
    startSmtp(user, smtpOptions = {}) {
      const lmtp = createTransport({ host: '127.0.0.1', port: ports.lmtp, lmtp: true, ignoreTLS: true });
      const envelope = { from: 'smtp@example.net', to: `${user}@example.net` };
      return startSmtp({ ...smtpOptions, deliver: (raw) => lmtp.sendMail({ envelope, raw }) });
    },
  };
}
