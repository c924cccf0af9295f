import type { VNode } from 'preact';
import type { Server } from '../../native-host/protocol/settings.ts';
import { Field, Select } from '../ui/controls.tsx';

const PORTS = { smtp: 465, imap: 993, pop3: 995 };

/** Providers give a server as `host:port`, or as a URL, and people paste that whole. */
export function withBareHost(server: Server | undefined): Server | undefined {
  const [, host, port] = /^(?:\w+:\/\/)?([^:/]+)(?::(\d+))?\/?$/.exec(server?.host ?? '') ?? [];
  return server && host ? { ...server, host, port: Number(port ?? server.port) } : server;
}

interface Props {
  protocol: keyof typeof PORTS;
  server?: Server;
  address: string;
  /** Gets nothing when the server's name is cleared. */
  onValue(server?: Server): void;
}

export function ServerFields({
  protocol,
  address,
  onValue,
  server = { host: '', port: PORTS[protocol], tls: true, user: address },
}: Props): VNode {
  const name = protocol.toUpperCase();
  return (
    <div class="server">
      <Field
        label={`${name} server`}
        value={server.host}
        placeholder="None"
        onValue={(host) => onValue(host ? { ...server, host: host.trim() } : undefined)}
      />
      {server.host && (
        <>
          <Field
            label={`${name} port`}
            type="number"
            value={String(server.port || '')}
            onValue={(port) => onValue({ ...server, port: Number(port) })}
          />
          <Select
            label={`${name} security`}
            value={server.tls ? 'tls' : 'starttls'}
            options={{ tls: 'TLS', starttls: 'STARTTLS' }}
            onValue={(security) => onValue({ ...server, tls: security === 'tls' })}
          />
          <Field
            label={`${name} user`}
            value={server.user}
            placeholder="No login"
            onValue={(user) => onValue({ ...server, user })}
          />
        </>
      )}
    </div>
  );
}
