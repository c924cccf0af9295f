import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Button, Form } from '../../ui/controls.tsx';

interface Props {
  title: string;
  /** The main button. Without one, the dialog only tells something. */
  action?: { label: string; isReady?: boolean; run(): unknown };
  onClose(): void;
  children: ComponentChildren;
}

export function Dialog({ title, action, onClose, children }: Props): VNode {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  /** Closing it first gives the focus back to where it was. */
  function close(): void {
    dialog.current?.close();
    onClose();
  }
  function submit(): void {
    close();
    action?.run();
  }
  return (
    <dialog ref={dialog} class="card" aria-labelledby={id} onCancel={onClose}>
      <Form onSubmit={submit}>
        <h2 id={id}>{title}</h2>
        {children}
        <div class="row">
          {action && (
            <Button primary type="submit" disabled={action.isReady === false}>
              {action.label}
            </Button>
          )}
          <Button onClick={close}>{action ? 'Cancel' : 'Close'}</Button>
        </div>
      </Form>
    </dialog>
  );
}
