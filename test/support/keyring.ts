import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { onCleanup } from './cleanup.ts';
import { until } from './machine.ts';

/** Gives a machine a session bus of its own, with a real Secret Service on it. */
export async function startKeyring(machine) {
  const address = `unix:path=${machine.home}/bus`;
  const policy =
    '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';
  const config = machine.write(
    'bus.conf',
    `<busconfig><type>session</type><listen>${address}</listen>${policy}</busconfig>`,
  );
  const bus = spawn('dbus-daemon', ['--nofork', '--print-address', `--config-file=${config}`], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  onCleanup(() => bus.kill('SIGKILL'));
  await once(bus.stdout, 'data');
  machine.env.DBUS_SESSION_BUS_ADDRESS = address;
  const { env } = machine;
  const keyring = spawn('gnome-keyring-daemon', ['--foreground', '--unlock', '--components=secrets'], {
    env,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  onCleanup(() => keyring.kill('SIGKILL'));
  keyring.stdin.end('keyring password');

  const LOGIN = '/org/freedesktop/secrets/collection/login';
  const call = (path, method, ...args) =>
    execFileSync('dbus-send', ['--session', '--print-reply', '--dest=org.freedesktop.secrets', path, method, ...args], {
      env,
      encoding: 'utf8',
      stdio: 'pipe',
    });
  const items = () =>
    call(
      LOGIN,
      'org.freedesktop.DBus.Properties.Get',
      'string:org.freedesktop.Secret.Collection',
      'string:Items',
    ).split('object path').length - 1;
  await until(
    () =>
      Promise.resolve()
        .then(items)
        .then(
          () => true,
          () => false,
        ),
    'the keyring',
  );
  return {
    items,
    lock: () => call('/org/freedesktop/secrets', 'org.freedesktop.Secret.Service.Lock', `array:objpath:${LOGIN}`),
  };
}
