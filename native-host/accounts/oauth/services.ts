import * as oauth from 'oauth4webapi';
import { isLoopback, networkError } from '../../mail/endpoint.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { CLIENT_GUIDES, type OauthService } from '../../protocol/oauth.ts';
import { loadSettings } from '../../store/core/settings.ts';

const MICROSOFT = 'https://login.microsoftonline.com/common';
const OUTLOOK_SCOPES = ['IMAP.AccessAsUser.All', 'POP.AccessAsUser.All', 'SMTP.Send'].map(
  (name) => `https://outlook.office.com/${name}`,
);

interface Service {
  server: oauth.AuthorizationServer;
  scope: string;
  redirectHost: string;
  parameters: Record<string, string>;
}

const SERVICES: Record<OauthService, Service> = {
  google: {
    // Google's device flow does not allow the mail scope.
    server: {
      issuer: 'https://accounts.google.com',
      authorization_endpoint: 'https://accounts.google.com/o/oauth2/v2/auth',
      token_endpoint: 'https://oauth2.googleapis.com/token',
    },
    scope: 'https://mail.google.com/',
    redirectHost: '127.0.0.1',
    parameters: { access_type: 'offline', prompt: 'consent' },
  },
  microsoft: {
    server: {
      issuer: `${MICROSOFT}/v2.0`,
      authorization_endpoint: `${MICROSOFT}/oauth2/v2.0/authorize`,
      token_endpoint: `${MICROSOFT}/oauth2/v2.0/token`,
      device_authorization_endpoint: `${MICROSOFT}/oauth2/v2.0/devicecode`,
    },
    scope: [...OUTLOOK_SCOPES, 'offline_access'].join(' '),
    redirectHost: 'localhost',
    parameters: {},
  },
};

export interface OauthClient {
  service: OauthService;
  clientId: string;
  /** Google's desktop clients have one, although it cannot be kept from their users. */
  clientSecret?: string;
}

export type Session = ReturnType<typeof sessionWith>;

/** All that a request to a service needs. */
export function sessionWith({ service, clientId, clientSecret }: OauthClient, signal?: AbortSignal) {
  const standIn = process.env.MAILMARKS_OAUTH_SERVER;
  const moved = (url?: string) => (url && standIn ? standIn + url.slice(url.lastIndexOf('/')) : url);
  const known = SERVICES[service];
  const server: oauth.AuthorizationServer = {
    issuer: known.server.issuer,
    authorization_endpoint: moved(known.server.authorization_endpoint),
    token_endpoint: moved(known.server.token_endpoint),
    device_authorization_endpoint: moved(known.server.device_authorization_endpoint),
  };
  const { hostname: host, port } = new URL(server.token_endpoint ?? '');
  const timeoutMs = loadSettings().network.timeoutSeconds * 1000;
  const { name } = CLIENT_GUIDES[service];

  return {
    ...known,
    server,
    client: { client_id: clientId },
    authentication: clientSecret ? oauth.ClientSecretPost(clientSecret) : oauth.None(),
    options: {
      signal: () => AbortSignal.any([AbortSignal.timeout(timeoutMs), ...(signal ? [signal] : [])]),
      [oauth.allowInsecureRequests]: isLoopback(host),
    },

    /** The library's errors can hold whole replies, tokens included, so none of them is passed on. */
    explain(error: unknown): MailmarksError {
      if (error instanceof MailmarksError) return error;
      const isAnswer = error instanceof oauth.ResponseBodyError || error instanceof oauth.AuthorizationResponseError;
      if (isAnswer && error.error !== 'temporarily_unavailable') {
        const words = `${error.error}: ${error.error_description ?? ''}`.replace(/\p{Cc}.*|: $/su, '').slice(0, 200);
        return new MailmarksError('sign-in-again', `${name} did not accept the sign-in (${words}).`);
      }
      if (
        isAnswer ||
        error instanceof oauth.OperationProcessingError ||
        error instanceof oauth.WWWAuthenticateChallengeError
      )
        return new MailmarksError('server-busy', `${name}'s sign-in service gave no usable answer.`);
      const cause = error instanceof Error ? error.cause : undefined;
      return networkError(cause, { host, port: Number(port || 443), tls: true, timeoutMs, signal });
    },
  };
}
