import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onCleanup } from './cleanup.ts';
import { gmailMailbox, invalid, refusal } from './gmail-mailbox.ts';
import { checkFields, IMPORT, MESSAGE_FIELDS, METHODS, notFound } from './gmail-methods.ts';
import { signedInMachine } from './machine.ts';

const EVERY_METHOD = { alt: /^json$/, fields: /^/, prettyPrint: /^(true|false)$/, quotaUser: /^.{0,40}$/ };
const SCOPE = 'https://www.googleapis.com/auth/gmail.';
const FULL_SCOPE = 'https://mail.google.com/';

function checkParameters(query, { parameters = {} }) {
  for (const [name, value] of query) {
    const single = query.getAll(name).length === 1 ? (parameters[name] ?? EVERY_METHOD[name]) : undefined;
    if (!(single ?? parameters[`${name}[]`])?.test(value)) throw invalid(`Invalid value at '${name}': "${value}"`);
  }
}

function parseJson(text, type = '') {
  if (!/^application\/json\b/.test(type)) throw refusal(400, 'badContent', `Unsupported content with type: ${type}`);
  try {
    return JSON.parse(Buffer.from(text, 'latin1').toString());
  } catch {
    throw refusal(400, 'parseError', 'Parse Error');
  }
}

function checkMedia(type = '', size) {
  if (!IMPORT.accept.test(type)) throw refusal(400, 'badContent', `Media type '${type}' is not supported.`);
  if (size > IMPORT.maxSize) throw refusal(413, 'uploadTooLarge', 'Media is too large. Limit: 157286400');
}

/** RFC 2387: exactly two parts, the metadata first. */
function twoParts(body, type = '') {
  const boundary = /^multipart\/related;.*boundary="?([^";]+)/.exec(type)?.[1];
  const [, ...parts] = `\r\n${body}`.split(`\r\n--${boundary}`);
  if (!boundary || parts.length !== 3 || !parts[2].startsWith('--')) throw invalid('Invalid multipart request');
  return parts.slice(0, 2).map((part) => {
    const end = part.indexOf('\r\n\r\n');
    return { type: /^content-type: *(.*)$/im.exec(part.slice(0, end))?.[1], text: part.slice(end + 4) };
  });
}

/**
 * Stands in for Gmail's API, by its discovery document and its guides to uploads and errors.
 * - `account(address)` makes a mailbox, with its `token`, its MAILBOX as `to`, and `machine()` for a computer with both.
 * - `isToken(token)` lets the tokens of a sign-in into the first mailbox.
 * - `before(call)` and `after(call)` may throw a `refusal`, and `call.cut()` loses the answer. `calls` lists what was asked.
 */
export async function startGmail({ isToken = () => false } = {}) {
  const state = { calls: [], isEnabled: true, pageSize: 500, sessions: new Map(), before() {}, after() {} };
  const boxes = [];

  function mailboxFor({ headers }, userId, method) {
    const token = /^Bearer (\S+)$/.exec(headers.authorization ?? '')?.[1];
    const box = boxes.find((each) => each.token === token) ?? (isToken(token) && boxes[0]);
    if (!box) throw refusal(401, 'authError', 'Invalid Credentials');
    if (!state.isEnabled)
      throw refusal(403, 'accessNotConfigured', 'Gmail API has not been used in project 1 before or it is disabled.');
    if (![FULL_SCOPE, ...method.scopes.map((name) => SCOPE + name)].includes(box.scope))
      throw refusal(403, 'insufficientPermissions', 'Insufficient Permission');
    if (userId !== 'me' && userId !== box.address) throw refusal(403, 'forbidden', `Delegation denied for ${userId}`);
    return box;
  }

  function finish({ box, query }, metadata, text) {
    const { id } = box.import(text, { ...Object.fromEntries(query), ...checkFields(metadata, MESSAGE_FIELDS) });
    return { id };
  }

  function startUpload(call) {
    const { headers, body, query, location } = call;
    if (query.get('uploadType') === 'resumable') {
      const total = Number(headers['x-upload-content-length']);
      checkMedia(headers['x-upload-content-type'], total);
      const id = randomUUID();
      state.sessions.set(id, { call, total, metadata: body ? call.json() : {}, text: '' });
      return new Response(null, { headers: { location: `${location}&upload_id=${id}` } });
    }
    if (!query.has('uploadType')) throw invalid('Upload requests must include an uploadType URL parameter');
    const isMedia = query.get('uploadType') === 'media';
    const [metadata, media] = isMedia
      ? [undefined, { type: headers['content-type'], text: body }]
      : twoParts(body, headers['content-type']);
    checkMedia(media.type, media.text.length);
    return finish(call, metadata ? parseJson(metadata.text, metadata.type) : {}, media.text);
  }

  function continueUpload({ headers, body, query, isWhole }) {
    const session = state.sessions.get(query.get('upload_id'));
    if (!session) throw notFound();
    const range = headers['content-range'] ?? `bytes 0-${session.total - 1}/${session.total}`;
    const [, first, last, total] = /^bytes (?:\*|(\d+)-(\d+))\/(\d+)$/.exec(range) ?? [];
    const length = first ? last - first + 1 : 0;
    if (Number(total) !== session.total || Number(headers['content-length']) !== length || first > session.text.length)
      throw invalid('Invalid Content-Range');
    // Of a request that broke off, whole blocks of 256 kB are kept.
    const kept = isWhole ? body : body.slice(0, body.length - (body.length % 2 ** 18));
    if (first) session.text = session.text.slice(0, Number(first)) + kept;
    const { length: arrived } = session.text;
    if (arrived < session.total)
      return new Response(null, { status: 308, headers: arrived > 0 ? { range: `bytes=0-${arrived - 1}` } : {} });
    session.result ??= finish(session.call, session.metadata, session.text);
    return Response.json(session.result, { status: 201 });
  }

  function methodFor(verb, path, isUpload) {
    const answer = { POST: startUpload, PUT: continueUpload }[verb];
    if (isUpload) return path === 'messages/import' && answer ? { ...IMPORT, answer } : undefined;
    return METHODS.find(({ route }) => route.test(`${verb} ${path}`));
  }

  async function answer(request) {
    const { headers, method: verb } = request;
    const location = new URL(request.url, `http://${headers.host}`);
    const pieces = [];
    request.on('data', (piece) => pieces.push(piece)).on('error', () => {});
    await new Promise((done) => request.on('close', done));
    const body = Buffer.concat(pieces).toString('latin1');
    if (!request.complete && verb !== 'PUT') throw invalid('The request broke off');
    if (verb !== 'GET' && !headers['content-length']) throw refusal(411, 'lengthRequired', 'Length Required');
    const [, upload, userId, path] = /^(\/upload)?\/gmail\/v1\/users\/([^/]+)\/(.*)$/.exec(location.pathname) ?? [];
    const method = methodFor(verb, path, upload);
    if (!method) throw notFound();
    const call = {
      ...{ name: method.name, units: method.units, verb, headers, body, location, state },
      box: mailboxFor(request, decodeURIComponent(userId), method),
      query: location.searchParams,
      id: method.route?.exec(`${verb} ${path}`)[1],
      isWhole: request.complete,
      json: () => parseJson(body, headers['content-type']),
      cut: () => request.socket.destroy(),
    };
    checkParameters(call.query, method);
    state.calls.push({ name: call.name, units: call.units, verb, query: call.query, length: body.length });
    await state.before(call);
    const result = method.answer(call);
    await state.after(call);
    return result instanceof Response ? result : Response.json(result);
  }

  const server = createServer(async (request, response) => {
    const reply = await answer(request).catch((thrown) => {
      if (!thrown.error) throw thrown;
      return Response.json(thrown, { status: thrown.error.code });
    });
    response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}`;

  function account(address = 'me@gmail.com') {
    const token = `ya29.${randomUUID()}`;
    const env = { MAILMARKS_GMAIL_SERVER: url, MAILMARKS_DESTINATION_TOKEN: token };
    function machine() {
      const made = signedInMachine();
      Object.assign(made.env, env);
      return made;
    }
    boxes.push(
      Object.assign(gmailMailbox(address), { token, scope: FULL_SCOPE, to: `gmail:${address}`, env, machine }),
    );
    return boxes.at(-1);
  }

  return Object.assign(state, { url, port, account });
}
