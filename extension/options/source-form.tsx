import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { AccountView, SourceView } from '../../native-host/protocol/results.ts';
import { COLLECT_JUNK, moment, START_TODAY } from '../../native-host/protocol/wording.ts';
import { Button, Card, Check, Field, Form, ProblemNote, Select } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { AccountForm } from './account-form.tsx';
import { Destination, receivers, TagField } from './destination.tsx';

const DELETION = {
  never: 'Never',
  confirmed: 'After I have looked and confirmed',
  days: 'Some days after delivery',
  delivered: 'As soon as it is delivered',
};
const DELETION_OR_MOVE = { ...DELETION, move: 'Never, but move it to a folder there' };

type Draft = Params<'source.add'>['source'];
type Kind = keyof typeof DELETION_OR_MOVE;

function kindOf({ delete: rule = 'never', moveTo }: Draft): Kind {
  if (moveTo !== undefined) return 'move';
  return Object.hasOwn(DELETION, rule) ? (rule as Kind) : 'days';
}

function ruleFor(kind: Kind): Partial<Draft> {
  if (kind === 'move') return { delete: 'never', moveTo: 'Collected' };
  return { delete: kind === 'days' ? '30d' : kind, moveTo: undefined };
}

/** Taking a start away brings the older mail under the rule for deleting, which the user should hear first. */
function StartField({ saved, draft, change }: { saved?: string; draft: Draft; change(part: Partial<Draft>): void }) {
  const hasStart = draft.since !== undefined && draft.since !== 'all';
  return (
    <>
      <Check checked={hasStart} onValue={(on) => change({ since: on ? (saved ?? 'today') : 'all' })}>
        {saved ? `Leave the mail from before ${moment(saved)} alone` : START_TODAY}
      </Check>
      {saved && !hasStart && (
        <p class="note">
          The older mail will be collected
          {kindOf(draft) !== 'never' && `, and then ${draft.moveTo ? 'moved' : 'deleted'} at the source like the rest`}.
        </p>
      )}
    </>
  );
}

interface Props {
  accounts: AccountView[];
  /** The source to change. */
  source?: SourceView;
  reload(): Promise<void>;
  onClose(): void;
}

/** A source is an account to read, and what to do with its mail. */
export function SourceForm({ accounts, source, reload, onClose }: Props): VNode {
  const [from, setFrom] = useState(source?.from);
  if (from)
    return (
      <Card title={`Collect from ${source?.name ?? from}`}>
        <SourceRules {...{ accounts, source, reload, from }} onSaved={onClose} onCancel={onClose} />
      </Card>
    );
  const [, ...others] = accounts;
  return (
    <Card title="Collect from which account?">
      <SourceAccount
        accounts={others.some(isReadable) ? accounts : []}
        onChosen={(name) => reload().then(() => setFrom(name))}
        onCancel={onClose}
      />
    </Card>
  );
}

const isReadable = ({ imap, pop3 }: AccountView): boolean => Boolean(imap ?? pop3);

/** Offers these accounts, or takes a new one. */
export function SourceAccount(props: {
  accounts: AccountView[];
  onChosen(name: string): unknown;
  onCancel(): void;
}): VNode {
  const { accounts, onChosen, onCancel } = props;
  return (
    <>
      {accounts.some(isReadable) && (
        <div class="row">
          {accounts.filter(isReadable).map(({ name }) => (
            <Button key={name} onClick={() => onChosen(name)}>
              {name}
            </Button>
          ))}
        </div>
      )}
      <AccountForm purpose="source" onCancel={onCancel} onSaved={onChosen} />
    </>
  );
}

interface RulesProps extends Omit<Props, 'onClose'> {
  from: string;
  to?: string;
  startHint?: string;
  onSaved(name: string): void;
  onCancel(): void;
}

export function SourceRules({ accounts, source, reload, from, startHint, ...props }: RulesProps): VNode {
  const to = props.to ?? receivers(accounts).find(({ name }) => name !== from)?.name ?? from;
  const [draft, setDraft] = useState<Draft>(source ?? { from, to });
  const [password, setPassword] = useState('');
  const saving = useAction();
  const change = (part: Partial<Draft>): void => setDraft({ ...draft, ...part });
  const { delete: rule = 'never', folders = [], everyMinutes = 15 } = draft;
  const kind = kindOf(draft);
  const hasFolders = from.startsWith('imap') || accounts.some(({ name, imap }) => name === from && imap);

  async function save(): Promise<void> {
    const { name } = await host('source.add', {
      name: source?.name,
      password: password || undefined,
      source: { ...draft, folders: folders.filter((folder) => folder.trim()) },
    });
    await reload();
    props.onSaved(name);
  }

  return (
    <Form onSubmit={() => saving.run(save)}>
      {source && (
        <Field label="Password" type="password" placeholder="Unchanged" value={password} onValue={setPassword} />
      )}
      {hasFolders && (
        <Field
          label="From folders"
          multiline
          placeholder="Inbox"
          hint="One a line."
          value={folders.join('\n')}
          onValue={(text) => change({ folders: text.split('\n') })}
        />
      )}
      {hasFolders && (
        <Check checked={draft.junk ?? false} onValue={(junk) => change({ junk })}>
          {COLLECT_JUNK}
        </Check>
      )}
      <StartField saved={source?.since} draft={draft} change={change} />
      {startHint && <small>{startHint}</small>}
      <Destination accounts={accounts} value={draft.to} onValue={(value) => change({ to: value })} />
      <TagField value={draft.tag} onValue={(tag) => change({ tag })} />
      <div class="columns">
        <Select
          label="Delete at the source"
          value={kind}
          options={(hasFolders ? DELETION_OR_MOVE : DELETION) as Record<Kind, string>}
          onValue={(each) => change(ruleFor(each))}
        />
        {kind === 'move' && (
          <Field label="Move to" required value={draft.moveTo ?? ''} onValue={(moveTo) => change({ moveTo })} />
        )}
        {kind === 'days' && (
          <Field
            label="Days"
            type="number"
            required
            value={rule.slice(0, -1)}
            onValue={(days) => change({ delete: `${days}d` })}
          />
        )}
      </div>
      <Field
        label="Minutes between runs"
        type="number"
        required
        value={String(everyMinutes || '')}
        onValue={(text) => change({ everyMinutes: Number(text) })}
      />
      <ProblemNote problem={saving.problem} />
      <div class="row">
        <Button primary type="submit" disabled={saving.busy}>
          {saving.busy ? 'Testing…' : 'Test and save source'}
        </Button>
        <Button onClick={props.onCancel}>Cancel</Button>
      </div>
    </Form>
  );
}
