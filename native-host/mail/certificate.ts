import type { TLSSocket } from 'node:tls';
import type { Certificate } from '../protocol/errors.ts';
import { dial, type Endpoint, secure } from './endpoint.ts';

/** What to wait for and what to say then, until TLS can begin. */
const STARTTLS: Record<'smtp' | 'imap' | 'pop3', [RegExp, string][]> = {
  smtp: [
    [/^220 /m, 'EHLO localhost\r\n'],
    [/^250 /m, 'STARTTLS\r\n'],
    [/^220 /m, ''],
  ],
  imap: [
    [/^\* OK/m, 'a STARTTLS\r\n'],
    [/^a OK/m, ''],
  ],
  pop3: [
    [/^\+OK/m, 'STLS\r\n'],
    [/^\+OK/m, ''],
  ],
};

/** The certificate that a server shows, for the user to judge. Nothing is sent once TLS has begun. */
export async function presentedCertificate(
  protocol: keyof typeof STARTTLS,
  endpoint: Endpoint,
): Promise<Certificate | undefined> {
  const socket = await dial(endpoint);
  const timer = setTimeout(() => socket.destroy(), endpoint.timeoutMs);
  try {
    const steps = endpoint.tls ? [] : [...STARTTLS[protocol]];
    let heard = '';
    for await (const chunk of steps.length > 0 ? socket.iterator({ destroyOnReturn: false }) : []) {
      heard = (heard + chunk).slice(-4096);
      if (!heard.endsWith('\n') || !steps[0]?.[0].test(heard)) continue;
      heard = '';
      socket.write(steps.shift()?.[1] ?? '');
      if (steps.length === 0) break;
    }
    const servername = /[a-z]/i.test(endpoint.host) && !endpoint.host.includes(':') ? endpoint.host : undefined;
    const secured = (await secure(socket, endpoint, { servername, rejectUnauthorized: false })) as TLSSocket;
    const shown = secured.getPeerX509Certificate();
    return (
      shown && {
        pem: shown.toString(),
        fingerprint: shown.fingerprint256,
        subject: String(shown.subject).replaceAll('\n', ', ').slice(0, 300),
      }
    );
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}
