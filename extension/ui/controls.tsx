import type { ComponentChildren, JSX, VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { Progress } from '../../native-host/protocol/results.ts';
import { grouped, moment } from '../../native-host/protocol/wording.ts';
import icon from '../icons/icon.svg';

interface Parent {
  children?: ComponentChildren;
}

export function Brand(): VNode {
  return (
    <h1 class="brand">
      <img src={icon} alt="" /> Mailmarks
    </h1>
  );
}

export function Button({ primary, ...props }: JSX.IntrinsicElements['button'] & { primary?: boolean }): VNode {
  return <button type="button" class={primary ? 'primary' : undefined} {...props} />;
}

export function Form({ onSubmit, children }: Parent & { onSubmit(): void }): VNode {
  function submit(event: Event): void {
    event.preventDefault();
    onSubmit();
  }
  return (
    <form class="stack" onSubmit={submit}>
      {children}
    </form>
  );
}

export function Card({ title, children }: Parent & { title: string }): VNode {
  return (
    <section class="card stack">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

interface FieldProps {
  label: string;
  value: string;
  onValue(value: string): void;
  hint?: ComponentChildren;
  type?: 'text' | 'email' | 'password' | 'number';
  placeholder?: string;
  required?: boolean;
  multiline?: boolean;
}

export function Field({ label, hint, onValue, multiline, type = 'text', ...shared }: FieldProps): VNode {
  const id = useId();
  const props = {
    ...shared,
    id,
    'aria-describedby': hint ? `${id}-hint` : undefined,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onValue(currentTarget.value),
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {multiline ? (
        <textarea rows={3} {...props} />
      ) : (
        <input type={type as 'text'} min={type === 'number' ? 0 : undefined} spellcheck={false} {...props} />
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface ChoiceProps<T extends string> {
  label: string;
  value: T;
  options: Record<T, string>;
  onValue(value: NoInfer<T>): void;
}

export function Choice<T extends string>({ label, value, options, onValue }: ChoiceProps<T>): VNode {
  const name = useId();
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      {Object.entries<string>(options).map(([each, text]) => (
        <label key={each} class="check">
          <input type="radio" name={name} checked={each === value} onChange={() => onValue(each as T)} />
          <span>{text}</span>
        </label>
      ))}
    </fieldset>
  );
}

export function Select<T extends string>(props: ChoiceProps<T>): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <select id={id} value={props.value} onChange={({ currentTarget }) => props.onValue(currentTarget.value as T)}>
        {Object.entries<string>(props.options).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Check({
  checked,
  onValue,
  children,
}: Parent & { checked: boolean; onValue(checked: boolean): void }): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={checked} onChange={({ currentTarget }) => onValue(currentTarget.checked)} />
      <span>{children}</span>
    </label>
  );
}

export function ProgressBar({ progress, label }: { progress?: Progress; label: string }): VNode {
  const { done = 0, total, fraction = total ? done / total : undefined, note } = progress ?? {};
  return (
    <>
      {fraction === undefined ? (
        <progress key="unknown" aria-label={label} />
      ) : (
        <progress aria-label={label} value={fraction} />
      )}
      {progress && (
        <p class="muted">
          {[total ? `${grouped(done)} of ${grouped(total)}` : `${grouped(done)} so far`, note]
            .filter(Boolean)
            .join('. ')}
        </p>
      )}
    </>
  );
}

export function CopyCommand({ command }: { command: string }): VNode {
  const [copied, setCopied] = useState(false);
  return (
    <div class="command">
      <pre>{command}</pre>
      <Button onClick={() => navigator.clipboard.writeText(command).then(() => setCopied(true))}>
        {copied ? 'Copied' : 'Copy'}
      </Button>
    </div>
  );
}

/** Advice marks its commands with backticks. */
export function Advice({ text }: { text: string }): VNode {
  return <>{text.split('`').map((piece, index) => (index % 2 ? <code key={piece}>{piece}</code> : piece))}</>;
}

export function ProblemNote({ problem }: { problem?: Problem }): VNode | null {
  if (!problem) return null;
  return (
    <p class="note bad" role="alert">
      {problem.message} {problem.until && `It goes on from ${moment(problem.until)}. `}
      <Advice text={problem.advice} />
    </p>
  );
}

export function Notices({ notices }: { notices: readonly string[] }): VNode {
  return (
    <>
      {notices.map((notice) => (
        <p key={notice} class="note">
          <Advice text={notice} />
        </p>
      ))}
    </>
  );
}
