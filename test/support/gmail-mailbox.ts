import { randomInt } from 'node:crypto';

const SYSTEM = 'CHAT SENT INBOX IMPORTANT TRASH DRAFT SPAM CATEGORY_PERSONAL CATEGORY_PROMOTIONS STARRED UNREAD';
const RESERVED = /^(inbox|spam|trash|bin|sent|drafts?|starred|important|unread|chats?|archive|muted|all mail)$/i;

export function refusal(code, reason, message) {
  const domain = code === 429 || /LimitExceeded|NotConfigured/.test(reason) ? 'usageLimits' : 'global';
  return { error: { code, message, errors: [{ domain, reason, message }] } };
}

export const invalid = (message) => refusal(400, 'invalidArgument', message);

export function headersOf(text) {
  const lines = text.slice(0, `${text}\r\n\r\n`.indexOf('\r\n\r\n')).split(/\r\n(?![ \t])/);
  return lines.flatMap((line) => {
    const [, name, value] = /^([^:]+):\s*(.*)$/s.exec(line) ?? [];
    return name ? { name, value: value.replaceAll('\r\n', '') } : [];
  });
}

const valuesOf = (text, wanted) =>
  headersOf(text).flatMap(({ name, value }) => (name.toLowerCase() === wanted ? value : []));

/**
 * One Gmail mailbox, with what its owner does to it. A message is `{ id, text, labelIds, internalDate }`.
 * `isSpam(text)` plays the classifier. With `merges`, a Message-ID that is there already only adds its labels, as has
 * been reported of Gmail. While `isIndexLate` is set, what arrives shows in no listing or search.
 */
export function gmailMailbox(address) {
  const labels = SYSTEM.split(' ').map((id) => ({ id, name: id, type: 'system' }));
  const box = { address, labels, messages: [], history: [], historyId: randomInt(1e4, 1e6), historyFrom: 1 };
  const settings = { isSpam: () => false, merges: false, isIndexLate: false };
  const idOf = (name) => labels.find((label) => label.name === name)?.id;

  function note(type, { id }, labelIds) {
    // The ids have gaps, and a record typically holds no more of a message than this.
    box.historyId += randomInt(1, 9);
    const message = { id, threadId: id };
    box.history.push({ id: String(box.historyId), messages: [message], [type]: [{ message, labelIds }] });
  }

  function relabel(message, add = [], remove = []) {
    const added = add.filter((id) => !message.labelIds.includes(id));
    const removed = remove.filter((id) => message.labelIds.includes(id));
    message.labelIds = [...message.labelIds, ...added].filter((id) => !removed.includes(id));
    if (added.length > 0) note('labelsAdded', message, added);
    if (removed.length > 0) note('labelsRemoved', message, removed);
    return message;
  }

  function add(text, labelIds = ['INBOX'], date = Date.parse(valuesOf(text, 'date')[0])) {
    const id = (0x1900000000000000n + BigInt(box.historyId) * 4099n).toString(16);
    const message = { id, text, labelIds, internalDate: date || Date.now(), isLate: box.isIndexLate };
    box.messages.push(message);
    note('messagesAdded', message);
    return message;
  }

  /** A message in Spam or Trash shows under no other label. */
  const under = (name) =>
    box.messages.filter(
      ({ labelIds }) =>
        labelIds.includes(idOf(name)) &&
        (['SPAM', 'TRASH'].includes(name) || !labelIds.some((id) => ['SPAM', 'TRASH'].includes(id))),
    );

  return Object.assign(box, settings, {
    idOf,
    add,
    relabel,
    under,
    namesOf: ({ labelIds }) => labelIds.map((id) => labels.find((label) => label.id === id).name).sort(),

    remove(message) {
      box.messages.splice(box.messages.indexOf(message), 1);
      note('messagesDeleted', message);
    },

    forgetHistory() {
      box.historyFrom = ++box.historyId;
    },

    createLabel(name) {
      if (RESERVED.test(name) || /\^|^\s|\s$|\s\s|\/\/|^$/.test(name) || name.length > 225)
        throw invalid('Invalid label name');
      if (labels.some((label) => label.name.toLowerCase() === name.toLowerCase()))
        throw refusal(409, 'aborted', 'Label name exists or conflicts');
      labels.push({ id: `Label_${++box.historyId}`, name, type: 'user' });
      return labels.at(-1);
    },

    import(text, { labelIds = [], neverMarkSpam, internalDateSource, deleted }) {
      const unknown = labelIds.find((id) => id === 'DRAFT' || id === 'CHAT' || !labels.some((each) => each.id === id));
      if (unknown) throw invalid(`Invalid label: ${unknown}`);
      if (valuesOf(text, 'from').length !== 1) throw invalid("Expected a single 'From' header");
      if (/name="?[^"\r]*\.exe\b/i.test(text))
        throw invalid('Invalid attachment. Please check https://support.google.com/mail/answer/6590.');
      if (deleted === 'true') return { id: '0' };
      const [messageId] = valuesOf(text, 'message-id');
      const same = box.merges && messageId && box.messages.find((each) => each.text.includes(messageId));
      if (same) return relabel(same, labelIds);
      const isSpam = neverMarkSpam !== 'true' && box.isSpam(text);
      const given = isSpam ? [...labelIds.filter((id) => id !== 'INBOX'), 'SPAM'] : labelIds;
      return add(text, [...new Set(given)], internalDateSource === 'receivedTime' ? Date.now() : undefined);
    },

    /** Any other word is looked for in the subject and the body, so our header cannot be searched for. */
    matches({ text, internalDate }, query) {
      return query.split(/\s+/).every((term) => {
        const [, operator, value] = /^(?:(rfc822msgid|after|before):)?(.*)$/.exec(term);
        const bare = (id = '') => id.replace(/^<|>$/g, '');
        if (operator === 'rfc822msgid') return bare(valuesOf(text, 'message-id')[0]) === bare(value);
        if (operator) return operator === 'after' ? internalDate > value * 1000 : internalDate < value * 1000;
        return `${valuesOf(text, 'subject')}${text.slice(text.indexOf('\r\n\r\n'))}`.includes(value);
      });
    },
  });
}
