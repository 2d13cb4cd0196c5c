import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';

export interface Appearance {
  readonly look?: 'primary' | 'plain' | 'quiet' | 'danger';
  readonly icon?: LucideIcon;
  /** The name of a button that shows only its icon, or a fuller one: "Delete cam1". */
  readonly label?: string;
  readonly children?: ReactNode;
}

type Props = Appearance & ComponentProps<'button'> & { readonly isBusy?: boolean };

/** A busy button takes no clicks, but keeps the keyboard's focus, as a disabled one would not. */
export function Button({ look = 'plain', icon, label, children, isBusy, onClick, ...others }: Props): ReactNode {
  const Icon = isBusy ? LoaderCircle : icon;
  return (
    <button
      type="button"
      className={`button ${look}`}
      aria-label={label}
      title={label}
      aria-disabled={isBusy}
      data-icon-only={children === undefined || undefined}
      onClick={isBusy ? (event): void => event.preventDefault() : onClick}
      {...others}
    >
      {Icon && <Icon aria-hidden className={isBusy ? 'spinning' : undefined} />}
      {children}
    </button>
  );
}

export function LinkButton({
  look = 'plain',
  icon: Icon,
  label,
  children,
  to,
}: Appearance & { to: string }): ReactNode {
  return (
    <a
      className={`button ${look}`}
      href={to}
      aria-label={label}
      title={label}
      data-icon-only={children === undefined || undefined}
    >
      {Icon && <Icon aria-hidden />}
      {children}
    </a>
  );
}
