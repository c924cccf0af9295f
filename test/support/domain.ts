import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:https';
import packet from 'dns-packet';
import { onCleanup } from './cleanup.ts';

export function autoconfig(servers) {
  const elements = servers.map(([type, host, port, socketType, user = '%EMAILADDRESS%']) => {
    const name = type === 'smtp' ? 'outgoingServer' : 'incomingServer';
    return `<${name} type="${type}"><hostname>${host}</hostname><port>${port}</port><socketType>${socketType}</socketType><username>${user}</username></${name}>`;
  });
  return `<?xml version="1.0"?><clientConfig version="1.1"><emailProvider id="x">${elements.join('')}</emailProvider></clientConfig>`;
}

/**
 * Stands in for DNS and the web. `records` is keyed like "MX example.test", and every name has the address
 * 127.0.0.1. `pages` is keyed by host and path; a page that starts with "http" is a redirect.
 */
export async function startDomain({ certificate, records = {}, pages = {} }) {
  const dns = createSocket('udp4').on('message', (bytes, { port, address }) => {
    const { id, questions } = packet.decode(bytes);
    const [{ type, name }] = questions;
    const answers = (type === 'A' ? ['127.0.0.1'] : (records[`${type} ${name}`] ?? [])).map((data) => ({
      type,
      name,
      data,
    }));
    dns.send(
      packet.encode({ type: 'response', id, flags: packet.RECURSION_AVAILABLE, questions, answers }),
      port,
      address,
    );
  });
  const web = createServer(certificate, (request, response) => {
    const page = pages[request.headers.host.replace(/:.*/, '') + request.url];
    response
      .writeHead(page?.startsWith('http') ? 302 : page ? 200 : 404, page?.startsWith('http') ? { location: page } : {})
      .end(page);
  });
  await Promise.all([once(dns.bind(0, '127.0.0.1'), 'listening'), once(web.listen(0, '127.0.0.1'), 'listening')]);
  onCleanup(() => {
    dns.close();
    web.close().closeAllConnections();
  });
  return {
    MAILMARKS_DNS_SERVER: `127.0.0.1:${dns.address().port}`,
    MAILMARKS_AUTOCONFIG_PORT: String(web.address().port),
  };
}
