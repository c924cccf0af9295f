import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import * as oauth from 'oauth4webapi';
import { MailmarksError } from '../../protocol/errors.ts';
import type { SignInPrompt } from '../../protocol/results.ts';
import { type OauthClient, type Session, sessionWith } from './services.ts';

const PATIENCE_MS = 10 * 60_000;

export interface SignIn {
  address: string;
  /** For a computer with no browser. Services without such a flow use the other. */
  byDeviceCode?: boolean;
  signal: AbortSignal;
  prompt(prompt: SignInPrompt): void;
}

const tookTooLong = () => new MailmarksError('sign-in-again', 'The sign-in was not finished in time.');

/** RFC 8252 §7.3, with PKCE. */
async function byRedirect(session: Session, { address, signal, prompt }: SignIn): Promise<oauth.TokenEndpointResponse> {
  const { server, client, authentication, options } = session;
  const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
  const listener = createServer((request, response) => {
    const parameters = URL.parse(request.url ?? '', 'http://localhost')?.searchParams;
    // Browsers ask for icons, and any program can knock. Only the answer to our own question counts.
    const isOurs = parameters?.get('state') === state;
    response.writeHead(isOurs ? 200 : 404, { 'content-type': 'text/plain; charset=utf-8' });
    response.end(
      isOurs ? 'You can close this tab and go back to Mailmarks.' : '',
      () => isOurs && listener.emit('answer', parameters),
    );
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const timer = setTimeout(() => listener.emit('error', tookTooLong()), PATIENCE_MS);
  try {
    const redirect = `http://${session.redirectHost}:${(listener.address() as AddressInfo).port}`;
    const query = new URLSearchParams({
      ...session.parameters,
      client_id: client.client_id,
      response_type: 'code',
      redirect_uri: redirect,
      scope: session.scope,
      login_hint: address,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
    prompt({ url: `${server.authorization_endpoint}?${query}` });
    const [parameters] = await once(listener, 'answer', { signal });
    const answer = oauth.validateAuthResponse(server, client, parameters, state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      authentication,
      answer,
      redirect,
      verifier,
      options,
    );
    return await oauth.processAuthorizationCodeResponse(server, client, response);
  } finally {
    clearTimeout(timer);
    listener.close().closeAllConnections();
  }
}

/** RFC 8628. */
async function byDeviceCode(
  { server, client, authentication, options, scope }: Session,
  { signal, prompt }: SignIn,
): Promise<oauth.TokenEndpointResponse> {
  const asked = await oauth.deviceAuthorizationRequest(server, client, authentication, { scope }, options);
  const device = await oauth.processDeviceAuthorizationResponse(server, client, asked);
  prompt({ url: device.verification_uri, code: device.user_code });
  let seconds = device.interval ?? 5;
  for (let waited = 0; waited < device.expires_in; waited += seconds) {
    await sleep(seconds * 1000, undefined, { signal });
    try {
      const response = await oauth.deviceCodeGrantRequest(server, client, authentication, device.device_code, options);
      return await oauth.processDeviceCodeResponse(server, client, response);
    } catch (error) {
      const code = error instanceof oauth.ResponseBodyError ? error.error : '';
      if (code === 'slow_down') seconds += 5;
      else if (code !== 'authorization_pending') throw error;
    }
  }
  throw tookTooLong();
}

export async function signIn(
  client: OauthClient,
  request: SignIn,
): Promise<{ accessToken: string; refreshToken: string }> {
  const session = sessionWith(client, request.signal);
  const flow = request.byDeviceCode && session.server.device_authorization_endpoint ? byDeviceCode : byRedirect;
  const tokens = await flow(session, request).catch((error) => Promise.reject(session.explain(error)));
  if (!tokens.refresh_token) throw new MailmarksError('sign-in-again', 'The sign-in did not grant lasting access.');
  return { accessToken: tokens.access_token, refreshToken: tokens.refresh_token };
}
