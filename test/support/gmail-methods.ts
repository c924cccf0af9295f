import { headersOf, invalid, refusal } from './gmail-mailbox.ts';

/**
 * The methods of Google's discovery document, gmail-v1.json, that concern importing: each with its path below
 * `gmail/v1/users/{userId}/`, its parameters, its scopes beside https://mail.google.com/, and its cost in quota units.
 * A parameter that ends in `[]` may be repeated. Empty lists are left out of replies, as Google does.
 */

const BOOLEAN = /^(true|false)$/;
const ANY = /^/;
const PAGING = { maxResults: /^\d+$/, pageToken: ANY };
const READING = ['metadata', 'modify', 'readonly'];
const HISTORY_TYPES = {
  messageAdded: 'messagesAdded',
  messageDeleted: 'messagesDeleted',
  labelAdded: 'labelsAdded',
  labelRemoved: 'labelsRemoved',
};

export const MESSAGE_FIELDS =
  /^(id|threadId|labelIds|snippet|historyId|internalDate|payload|sizeEstimate|raw|classificationLabelValues)$/;
export const notFound = () => refusal(404, 'notFound', 'Requested entity was not found.');
const reference = ({ id }) => ({ id, threadId: id });
/** The scope for metadata allows neither a search nor a body. */
function checkScope({ scope }, isMoreThanMetadata) {
  if (isMoreThanMetadata && scope.endsWith('gmail.metadata')) throw refusal(403, 'forbidden', 'Metadata scope');
}

const ifAny = (list) => (list.length > 0 ? list : undefined);

export function checkFields(json, fields) {
  const unknown = Object.keys(json).find((name) => !fields.test(name));
  if (unknown) throw invalid(`Invalid JSON payload received. Unknown name "${unknown}": Cannot find field.`);
  return json;
}

/** A page may hold fewer than were asked for. */
function paged(name, items, query, { pageSize }) {
  const from = Number(query.get('pageToken') ?? 0);
  const to = from + Math.min(Number(query.get('maxResults') ?? 100), 500, pageSize);
  return { [name]: ifAny(items.slice(from, to)), nextPageToken: to < items.length ? String(to) : undefined };
}

function messageWith(box, id) {
  const message = box.messages.find((each) => each.id === id);
  if (!message) throw /^[\da-f]+$/.test(id) ? notFound() : invalid('Invalid id value');
  return message;
}

export const IMPORT = {
  name: 'messages.import',
  parameters: {
    deleted: BOOLEAN,
    internalDateSource: /^(receivedTime|dateHeader)$/,
    neverMarkSpam: BOOLEAN,
    processForCalendar: BOOLEAN,
    uploadType: /^(media|multipart|resumable)$/,
    upload_id: ANY,
  },
  scopes: ['insert', 'modify'],
  units: 25,
  accept: /^message\//,
  maxSize: 157_286_400,
};

export const METHODS = [
  {
    name: 'getProfile',
    route: /^GET profile$/,
    scopes: [...READING, 'compose'],
    units: 1,
    answer: ({ box: { address, messages, historyId } }) => ({
      emailAddress: address,
      messagesTotal: messages.length,
      threadsTotal: messages.length,
      historyId: String(historyId),
    }),
  },
  {
    name: 'labels.list',
    route: /^GET labels$/,
    scopes: [...READING, 'labels'],
    units: 1,
    answer: ({ box }) => ({ labels: box.labels }),
  },
  {
    name: 'labels.create',
    route: /^POST labels$/,
    scopes: ['labels', 'modify'],
    units: 5,
    answer({ box, json }) {
      const fields = /^(id|name|type|color|(label|message)ListVisibility|(messages|threads)(Total|Unread))$/;
      const { name, labelListVisibility, messageListVisibility } = checkFields(json(), fields);
      if (!/^label(Show|ShowIfUnread|Hide)$/.test(labelListVisibility) || !/^(show|hide)$/.test(messageListVisibility))
        throw invalid('Invalid visibility');
      return { id: box.createLabel(name ?? '').id, name, labelListVisibility, messageListVisibility };
    },
  },
  {
    name: 'messages.list',
    route: /^GET messages$/,
    parameters: { ...PAGING, includeSpamTrash: BOOLEAN, 'labelIds[]': ANY, q: ANY },
    scopes: READING,
    units: 5,
    answer({ box, query, state }) {
      checkScope(box, query.has('q'));
      const wanted = query.getAll('labelIds');
      const unknown = wanted.find((id) => !box.labels.some((label) => label.id === id));
      if (unknown) throw invalid(`Invalid label: ${unknown}`);
      const hidden = query.get('includeSpamTrash') === 'true' ? [] : ['SPAM', 'TRASH'];
      const found = box.messages
        .filter(({ isLate }) => !(isLate && box.isIndexLate))
        .filter(({ labelIds: has }) => wanted.every((id) => has.includes(id)) && !hidden.some((id) => has.includes(id)))
        .filter((message) => !query.has('q') || box.matches(message, query.get('q')))
        .sort((a, b) => b.internalDate - a.internalDate);
      return { ...paged('messages', found.map(reference), query, state), resultSizeEstimate: found.length };
    },
  },
  {
    name: 'messages.get',
    route: /^GET messages\/([^/]+)$/,
    parameters: { format: /^(minimal|full|raw|metadata)$/, 'metadataHeaders[]': ANY },
    scopes: READING,
    units: 20,
    answer({ box, query, id }) {
      const { text, labelIds, internalDate } = messageWith(box, id);
      const format = query.get('format') ?? 'full';
      checkScope(box, /full|raw/.test(format));
      const wanted = format === 'metadata' ? query.getAll('metadataHeaders').map((name) => name.toLowerCase()) : [];
      const headers = headersOf(text).filter(({ name }) => wanted.length === 0 || wanted.includes(name.toLowerCase()));
      return {
        ...reference({ id }),
        labelIds: ifAny(labelIds),
        internalDate: String(internalDate),
        sizeEstimate: text.length,
        payload: /full|metadata/.test(format) ? { headers: ifAny(headers) } : undefined,
        raw: format === 'raw' ? Buffer.from(text, 'latin1').toString('base64url') : undefined,
      };
    },
  },
  {
    name: 'messages.trash',
    route: /^POST messages\/([^/]+)\/trash$/,
    scopes: ['modify'],
    units: 20,
    answer: ({ box, id }) => reference(box.relabel(messageWith(box, id), ['TRASH'], ['INBOX'])),
  },
  {
    name: 'history.list',
    route: /^GET history$/,
    parameters: {
      ...PAGING,
      startHistoryId: /^\d+$/,
      'historyTypes[]': new RegExp(`^(${Object.keys(HISTORY_TYPES).join('|')})$`),
    },
    scopes: READING,
    units: 2,
    answer({ box, query, state }) {
      if (!query.has('startHistoryId')) throw invalid('Missing startHistoryId');
      const start = Number(query.get('startHistoryId'));
      if (start < box.historyFrom || start > box.historyId) throw notFound();
      const types = query.getAll('historyTypes').map((type) => HISTORY_TYPES[type]);
      const records = box.history.filter(
        (record) => record.id > start && (types.length === 0 || types.some((type) => record[type])),
      );
      return { ...paged('history', records, query, state), historyId: String(box.historyId) };
    },
  },
];
