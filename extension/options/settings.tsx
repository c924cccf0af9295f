import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { LIBRARY_FOLDER } from '../../native-host/protocol/bookmark.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import { Button, Card, Check, Field, Form, ProblemNote, Select } from '../ui/controls.tsx';
import { readTabState, useAction, useTabState } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { ExcludedFolders } from './excluded-folders.tsx';
import type { SectionProps } from './overview.ts';
import { StarredText } from './starred-text.tsx';

type Changes = Params<'settings.set'>['values'];

const LIMITS = {
  perMinute: 'Messages a minute',
  perDay: 'Messages a day',
  megabytesPerDay: 'Megabytes a day',
} as const;

const [CHANGES, RULE] = ['settings', 'excluded-rule'];

/** They outlast a visit to another section, but not the tab. */
export const hasUnsavedSettings = (): boolean =>
  Object.keys(readTabState(CHANGES, {})).length > 0 || readTabState(RULE, '') !== '';

export function Settings({ settings: { bookmarks, collecting, limits, accounts }, reload }: SectionProps): VNode {
  // Only what the user changed is saved, so a change made elsewhere meanwhile is kept.
  const [changes, setChanges] = useTabState<Changes>(CHANGES, {});
  const [rule, setRule] = useTabState(RULE, '');
  const [saved, setSaved] = useState(false);
  const saving = useAction();

  function bind<T>(key: keyof Changes, stored: T): [value: T, set: (value: T) => void] {
    const set = (value: T): void => {
      setSaved(false);
      setChanges({ ...changes, [key]: value });
    };
    return [key in changes ? (changes[key] as T) : stored, set];
  }

  async function save(): Promise<void> {
    const typed = rule.trim() && { 'bookmarks.excludedFolders': [...new Set([...excluded, rule.trim()])] };
    await host('settings.set', { values: { ...changes, ...typed } });
    await reload();
    discard();
    setSaved(true);
  }

  function discard(): void {
    setChanges({});
    setRule('');
  }

  const [to, setTo] = bind('bookmarks.to', bookmarks.to ?? '');
  const [recipient, setRecipient] = bind('bookmarks.recipient', bookmarks.recipient);
  const [prefix, setPrefix] = bind('bookmarks.prefix', bookmarks.prefix);
  const [automatic, setAutomatic] = bind('bookmarks.automatic', bookmarks.automatic);
  const [keepText, setKeepText] = bind('bookmarks.keepText', bookmarks.keepText);
  const [excluded, setExcluded] = bind('bookmarks.excludedFolders', bookmarks.excludedFolders);
  const [notices, setNotices] = bind('collecting.failureNotices', collecting.failureNotices);
  const isChanged = hasUnsavedSettings();
  const mailed = accounts.filter(({ smtp }) => smtp);
  const mailboxes = {
    [bookmarks.to ?? '']: bookmarks.to ?? 'Nowhere yet',
    ...Object.fromEntries(mailed.map(({ name }) => [name, `${name}, as mail`])),
    ...Object.fromEntries(
      accounts
        .filter(({ imap }) => imap)
        .map(({ name }) => [`${name}/${LIBRARY_FOLDER}`, `${name}, in the folder “${LIBRARY_FOLDER}”`]),
    ),
  };

  return (
    <Form onSubmit={() => saving.run(save)}>
      <Card title="Bookmarks">
        <Select label="Account" value={to} options={mailboxes} onValue={setTo} />
        {mailed.some(({ name }) => name === to) && (
          <Field
            label="Destination address"
            type="email"
            value={recipient ?? ''}
            onValue={(text) => setRecipient(text || null)}
            placeholder={accounts.find(({ name }) => name === to)?.address}
            hint="Another address has a history of its own, so all bookmarks go there once."
          />
        )}
        <Field
          label="Subject prefix"
          value={prefix}
          onValue={setPrefix}
          hint={`Subjects read like “${prefix && `${prefix}:`}Page title”.`}
        />
        <Check checked={automatic} onValue={setAutomatic}>
          Sync automatically
        </Check>
        <Check checked={keepText} onValue={setKeepText}>
          Mail the text of pages that I save, to search and read them later
        </Check>
        {keepText && <StarredText />}
      </Card>
      <ExcludedFolders rules={excluded} onRules={setExcluded} typed={rule} onTyped={setRule} />
      <Card title="Collecting">
        <Check checked={notices} onValue={setNotices}>
          Put a notice in my inbox when collecting has stopped, or mail was set aside
        </Check>
      </Card>
      <Card title="Sending limits">
        <p class="muted">
          Left empty, a limit follows your provider; 0 lifts it. Providers can lock an account that sends too much.
        </p>
        <div class="columns">
          {(Object.keys(LIMITS) as (keyof typeof LIMITS)[]).map((key) => {
            const [limit, setLimit] = bind(`limits.${key}`, limits[key]);
            return (
              <Field
                key={key}
                label={LIMITS[key]}
                type="number"
                placeholder="Automatic"
                value={String(limit ?? '')}
                onValue={(text) => setLimit(text ? Number(text) : null)}
              />
            );
          })}
        </div>
      </Card>
      <div class={isChanged || saved ? 'row save-bar in-view' : 'row save-bar'}>
        <ProblemNote problem={saving.problem} />
        <Button primary type="submit" disabled={saving.busy}>
          Save
        </Button>
        {isChanged && <Button onClick={discard}>Discard</Button>}
        <span role="status">{isChanged ? 'Not saved yet.' : saved && 'Saved.'}</span>
      </div>
    </Form>
  );
}
