import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onCleanup } from './cleanup.ts';

/** Stands in for Google and Microsoft. It checks PKCE, and each refresh token is good for one use. */
export async function startTokenServer({ clientSecret = null } = {}) {
  const state = {
    access: new Set(),
    refresh: new Set(),
    issued: [],
    refreshes: 0,
    denies: false,
    spoilsNext: false,
    pendingPolls: 1,
  };
  let asked;

  function issue() {
    const tokens = {
      token_type: 'Bearer',
      expires_in: 3600,
      access_token: `access-${randomUUID()}`,
      refresh_token: `refresh-${randomUUID()}`,
    };
    if (!state.spoilsNext) state.access.add(tokens.access_token);
    state.spoilsNext = false;
    state.refresh.add(tokens.refresh_token);
    state.issued.push(tokens.access_token, tokens.refresh_token);
    return tokens;
  }

  function grant(form) {
    if (form.get('client_id') !== 'my-client' || form.get('client_secret') !== clientSecret)
      return { error: 'invalid_client' };
    if (form.has('device_code')) return state.pendingPolls-- > 0 ? { error: 'authorization_pending' } : issue();
    if (form.has('refresh_token')) state.refreshes++;
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    const isGood = form.has('code')
      ? challenge === asked.get('code_challenge') && form.get('redirect_uri') === asked.get('redirect_uri')
      : state.refresh.delete(form.get('refresh_token'));
    return isGood ? issue() : { error: 'invalid_grant', error_description: 'Token has been expired or revoked.' };
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, url);
    const form = new URLSearchParams(await text(request));
    if (pathname.startsWith('/auth')) {
      asked = searchParams;
      const redirect = asked.get('redirect_uri').replace('localhost', '127.0.0.1');
      const location = `${redirect}?state=${asked.get('state')}&${state.denies ? 'error=access_denied' : 'code=the-code'}`;
      return response.writeHead(302, { location }).end();
    }
    const answers = {
      '/token': () => grant(form),
      '/introspect': () => ({ active: state.access.has(form.get('token')), user: 'me' }),
      '/devicecode': () => ({
        device_code: 'device',
        user_code: 'ABCD-EFGH',
        verification_uri: `${url}/device`,
        expires_in: 60,
        interval: 1,
      }),
    };
    const answer = answers[pathname]?.() ?? { error: 'not_found' };
    response.writeHead(answer.error ? 400 : 200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(state, { url, isToken: (token) => state.access.has(token) });
}
