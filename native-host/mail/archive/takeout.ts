import type { Use } from '../../protocol/folders.ts';
import type { Header } from '../header.ts';
import { fieldText } from '../header-text.ts';
import type { Flag } from '../message.ts';
import { flagsWhere } from './flags.ts';

/** Takeout translates its own labels. One in a language that is not here counts as the user's, so nothing is left out. */
const SYSTEM_LABELS = {
  inbox:
    /^(inbox|posteingang|boîte de réception|recibidos|posta in arrivo|caixa de entrada|odebrane|doručená pošta|входящие|受信トレイ|收件箱)$/,
  sent: /^(sent|gesendet|(messages )?envoyés?|enviad[oa]s|(posta )?inviat[aio]|verzonden|wysłane|odeslaná pošta|odeslané|отправленные|送信済み|已发邮件)$/,
  drafts:
    /^(drafts?|entwürfe|entwurf|brouillons?|borradores|bozze|rascunhos|concepten|wersje robocze|koncepty|черновики|下書き|草稿)$/,
  junk: /^(spam|спам|迷惑メール|垃圾邮件)$/,
  trash:
    /^(trash|bin|papierkorb|corbeille|papelera|cestino|lixeira|lixo|prullenbak|kosz|koš|корзина|ゴミ箱|已删除邮件)$/,
  unread:
    /^(unread|ungelesen|non lus?|no leídos?|da leggere|non lett[io]|não lid[ao]s?|ongelezen|nieprzeczytane|nepřečtené|непрочитанные|未読|未读)$/,
  starred:
    /^(starred|markiert|(messages )?suivis|destacados|speciali|com estrela|met ster|oznaczone gwiazdką|s hvězdičkou|помеченные|スター付き|已加星标)$/,
  other:
    /^(important|importantes?|importanti|wichtig|belangrijk|ważne|důležité|важные|重要|opened|geöffnet|ouverts?|abiertos?|archived|archiviert|archivés?|archivados?|(category|kategorie|catégorie|categor[ií]a)\b.*|imap_.*)$/,
};

export interface Labelled {
  flags: Flag[];
  isSpamOrTrash: boolean;
  folder: string[];
  /** The role of that folder, where one of Takeout's own labels chose it. */
  use?: Use;
}

/** What Google Takeout's labels say of a message. They are MIME-encoded CSV. */
export function readLabels(header: Header): Labelled | undefined {
  if (!header.find('x-gmail-labels')) return undefined;
  const labels = [...fieldText(header, 'x-gmail-labels').matchAll(/\s*"((?:[^"]|"")*)"|[^,]+/g)].map(([bare, quoted]) =>
    (quoted?.replaceAll('""', '"') ?? bare).trim(),
  );
  const find = (role: keyof typeof SYSTEM_LABELS) =>
    labels.find((label) => SYSTEM_LABELS[role].test(label.toLowerCase()));
  const own = labels.find(
    (label) => label && !Object.values(SYSTEM_LABELS).some((system) => system.test(label.toLowerCase())),
  );
  const discarded = labels.find((label) => label === find('junk') || label === find('trash'));
  const name = discarded ?? own ?? (find('inbox') && 'Inbox') ?? find('sent') ?? find('drafts');
  const use =
    name === undefined ? 'archive' : (['junk', 'trash', 'sent', 'drafts'] as const).find((role) => find(role) === name);
  return {
    flags: flagsWhere({ seen: !find('unread'), flagged: find('starred'), draft: find('drafts') }),
    isSpamOrTrash: discarded !== undefined,
    folder: (name ?? 'Archive').split('/').filter(Boolean),
    use,
  };
}
