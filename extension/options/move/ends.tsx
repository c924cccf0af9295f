import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MigrationRequest } from '../../../native-host/protocol/migration.ts';
import type { AccountView } from '../../../native-host/protocol/results.ts';
import { Button, Card, Field, Form, Select } from '../../ui/controls.tsx';
import { AccountForm } from '../account-form.tsx';

const MAILDIR = 'maildir:';
/** No account has this name. */
const ANOTHER = '+';

type Side = 'from' | 'to';

export const endLabel = (end: string): string => (end.startsWith(MAILDIR) ? end.slice(MAILDIR.length) : end);

export function FromTo({ from, to }: MigrationRequest): VNode {
  return (
    <p>
      From <strong>{endLabel(from)}</strong> to <strong>{endLabel(to)}</strong>
    </p>
  );
}

interface Props {
  accounts: AccountView[];
  first?: MigrationRequest;
  reload(): Promise<void>;
  onChoose(ends: MigrationRequest): void;
}

/** Each end is an account that has IMAP, or a Maildir. */
export function Ends({ accounts, first, reload, onChoose }: Props): VNode {
  const names = accounts.flatMap(({ name, imap }) => (imap ? name : []));
  const [ends, setEnds] = useState(first ?? { from: names[0] ?? MAILDIR, to: MAILDIR });
  const [adding, setAdding] = useState<Side>();
  const change = (side: Side, end: string): void => setEnds((now) => ({ ...now, [side]: end }));

  if (adding) {
    async function onSaved(name: string): Promise<void> {
      await reload();
      change(adding as Side, name);
      setAdding(undefined);
    }
    return (
      <Card title={`Copy ${adding} which account?`}>
        <AccountForm purpose="source" onCancel={() => setAdding(undefined)} onSaved={onSaved} />
      </Card>
    );
  }

  const end = (side: Side): VNode => (
    <End
      side={side}
      names={names}
      value={ends[side]}
      onValue={(value) => (value === ANOTHER ? setAdding(side) : change(side, value))}
    />
  );
  return (
    <Card title="Move or back up an account">
      <p class="muted">
        Copies every folder, with its flags and dates, and then proves that nothing is missing. The source is never
        changed.
      </p>
      <Form onSubmit={() => onChoose({ from: ends.from.trim(), to: ends.to.trim() })}>
        <div class="columns">
          {end('from')}
          {end('to')}
        </div>
        <Button primary type="submit">
          See the plan
        </Button>
      </Form>
    </Card>
  );
}

interface EndProps {
  side: Side;
  names: string[];
  value: string;
  onValue(end: string): void;
}

function End({ side, names, value, onValue }: EndProps): VNode {
  const isMaildir = value.startsWith(MAILDIR);
  const label = side === 'from' ? 'From' : 'To';
  const options = {
    ...Object.fromEntries([...names, ...(isMaildir ? [] : [value])].map((name) => [name, name])),
    [MAILDIR]: 'A folder on this computer',
    [ANOTHER]: 'Another account…',
  };
  return (
    <div class="stack">
      <Select<string> label={label} value={isMaildir ? MAILDIR : value} options={options} onValue={onValue} />
      {isMaildir && (
        <Field
          label={`${label} folder`}
          required
          value={endLabel(value)}
          placeholder="~/Mail backup"
          hint={side === 'from' ? 'A Maildir, such as an earlier backup.' : 'A new folder, or an earlier backup.'}
          onValue={(path) => onValue(MAILDIR + path.trimStart())}
        />
      )}
    </div>
  );
}
