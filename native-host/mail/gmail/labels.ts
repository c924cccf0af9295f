import * as z from 'zod';
import { MailmarksError } from '../../protocol/errors.ts';
import { type FoldersByRole, foldName, type Role, useOf } from '../../protocol/folders.ts';
import { serverWords } from '../endpoint.ts';
import { folderPath } from '../imap/folder-names.ts';
import { failureOf, type GmailClient, USER, wordsOf } from './client.ts';
import { contentOf, withJson } from './http.ts';

/** A label as a folder. All Mail has no id: it is what is neither spam nor trash. */
export interface Label {
  id?: string;
  path: string;
  role: Role;
  isSystem?: boolean;
}

/** They are named as over IMAP, so that both routes mean the same folder. */
const SYSTEM = {
  inbox: { id: 'INBOX', path: 'INBOX', role: '', isSystem: true },
  sent: { id: 'SENT', path: '[Gmail]/Sent Mail', role: 'sent', isSystem: true },
  junk: { id: 'SPAM', path: '[Gmail]/Spam', role: 'junk', isSystem: true },
  trash: { id: 'TRASH', path: '[Gmail]/Trash', role: 'trash', isSystem: true },
  archive: { path: '[Gmail]/All Mail', role: 'all', isSystem: true },
} satisfies Record<string, Label>;

/** The API takes no imported message as a draft. */
export const FOLDERS_BY_ROLE: FoldersByRole = Object.fromEntries(
  (['sent', 'junk', 'trash', 'archive'] as const).map((use) => [use, SYSTEM[use].path.split('/')]),
);

const RESERVED =
  /^(inbox|spam|trash|bin|sent|sent ?mail|drafts?|starred|important|unread|read|chats?|all ?mail|archived?|muted|snoozed|scheduled|outbox|category_\w+)$/i;

const labelSchema = z.object({ id: z.string(), name: z.string(), type: z.string().optional() });
const labelsSchema = z.object({ labels: z.array(labelSchema).default([]) });

/** Whether a message with these labels shows in that folder. Spam and trash show in no other. */
export function showsIn({ id }: Label, labels: readonly string[]): boolean {
  const discarded = ['TRASH', 'SPAM'].find((each) => labels.includes(each));
  return discarded ? id === discarded : !id || labels.includes(id);
}

export type Labels = Awaited<ReturnType<typeof readLabels>>;

/** The labels of a mailbox, and which of them a folder's name means, by the same rules on any computer. */
export async function readLabels(client: GmailClient) {
  let own = new Map<string, Label>();
  let creating: Promise<unknown> = Promise.resolve();

  async function renew(): Promise<void> {
    const { labels } = await client.ask({ path: `${USER}/labels` }, labelsSchema);
    const users = labels.filter(({ id, type }) => (type ? type === 'user' : id !== id.toUpperCase()));
    own = new Map(users.map(({ id, name }) => [foldName(name), { id, path: name, role: '' }]));
  }

  function labelFor(named: readonly string[], below: readonly string[] = []): Label {
    const path = folderPath({ prefix: '', separator: '/' }, named, below).normalize();
    const names = path.split('/').map((name) => name.replace(/\s+/g, ' ').trim().replaceAll('^', '＾'));
    const use = names.length === 1 || names[0] === '[Gmail]' ? useOf({ names }) : undefined;
    const system = Object.values(SYSTEM).find((each) => foldName(each.path) === foldName(path));
    const known = system ?? own.get(foldName(path)) ?? (use && use !== 'drafts' ? SYSTEM[use] : undefined);
    const [top = '', ...rest] = names;
    const free = [RESERVED.test(top) ? `${top.replace('INBOX', 'Inbox')} (imported)` : top, ...rest].join('/');
    return known ?? own.get(foldName(free)) ?? { path: free, role: '' };
  }

  async function create(name: string): Promise<void> {
    const visible = { labelListVisibility: 'labelShow', messageListVisibility: 'show' };
    const reply = await client.send(withJson(`${USER}/labels`, { name, ...visible }));
    const endpoint = client.endpoint();
    if (reply.status === 200)
      return void own.set(foldName(name), { id: contentOf(reply, labelSchema, endpoint).id, path: name, role: '' });
    if (reply.status !== 400 && reply.status !== 409) throw failureOf(reply, endpoint);
    // Another computer may just have made it.
    await renew();
    if (own.has(foldName(name))) return;
    const words = serverWords(wordsOf(reply), endpoint);
    throw new MailmarksError('folder-refused', `Gmail would not make the label "${name}": ${words}`);
  }

  /** Gmail nests a label only below parents that exist. */
  async function createWithParents(path: string): Promise<Label> {
    const names = path.split('/');
    for (const name of names.map((_, depth) => names.slice(0, depth + 1).join('/')))
      if (!own.has(foldName(name)) && name !== '[Gmail]') await create(name);
    return own.get(foldName(path)) ?? SYSTEM.archive;
  }

  await renew();
  return {
    renew,
    labelFor,
    all: (): Label[] => [...Object.values(SYSTEM), ...own.values()],

    /** Makes it, if need be. */
    async open(named: readonly string[], below: readonly string[]): Promise<Label> {
      const label = labelFor(named, below);
      if (label.id || label.isSystem) return label;
      const created = creating.then(() => createWithParents(label.path));
      creating = created.catch(() => {});
      return created;
    },
  };
}
