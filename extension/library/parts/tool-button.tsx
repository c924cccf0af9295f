import type { JSX, VNode } from 'preact';
import { Icon, type IconName } from './icon.tsx';

type Props = JSX.IntrinsicElements['button'] & { icon: IconName; label: string; isBare?: boolean };

/** A quiet button. A bare one shows only its icon, as all do in a narrow toolbar. */
export function ToolButton({ icon, label, isBare, class: name = '', ...props }: Props): VNode {
  return (
    <button type="button" class={`quiet ${name}`} aria-label={label} title={label} {...props}>
      <Icon name={icon} />
      {!isBare && <span>{label}</span>}
    </button>
  );
}
