import { Check, Copy, Eye, EyeOff } from 'lucide-react';
import { type ReactNode, useId, useState } from 'react';
import { Button } from './button';
import { toast } from './toast';

const TICK_MS = 1500;

interface Props {
  readonly label: string;
  readonly value: string;
  /** Hidden until it is asked for, since a streamer's screen is often on air. */
  readonly isSecret?: boolean;
  /** From the eye only, as in a table. */
  readonly hidesLabel?: boolean;
}

export function CopyField({ label, value, isSecret = false, hidesLabel = false }: Props): ReactNode {
  const id = useId();
  const [isRevealed, setRevealed] = useState(false);
  return (
    <div className="copy-field">
      <label htmlFor={id} className={hidesLabel ? 'unseen' : undefined}>
        {label}
      </label>
      <div>
        <input
          id={id}
          readOnly
          value={isSecret && !isRevealed ? '•'.repeat(24) : value}
          onFocus={({ target }) => target.select()}
        />
        {isSecret && (
          <Button
            icon={isRevealed ? EyeOff : Eye}
            label={`${isRevealed ? 'Hide' : 'Show'} ${label}`}
            onClick={() => setRevealed(!isRevealed)}
          />
        )}
        <CopyButton label={`Copy ${label}`} value={value} />
      </div>
    </div>
  );
}

export function CopyButton({ label, value }: { label: string; value: string }): ReactNode {
  const [isCopied, setCopied] = useState(false);
  const onCopied = (): void => {
    setCopied(true);
    setTimeout(() => setCopied(false), TICK_MS);
  };
  return (
    <>
      <Button
        icon={isCopied ? Check : Copy}
        label={label}
        onClick={() => void copy(value).then(onCopied, () => toast('The browser refused to copy.', 'bad'))}
      />
      <span className="unseen" role="status">
        {isCopied && 'Copied'}
      </span>
    </>
  );
}

async function copy(text: string): Promise<void> {
  if (isSecureContext) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.clipboardData?.setData('text/plain', text);
  };
  document.addEventListener('copy', fill);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- a page on plain HTTP has no other way
  const hasCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (!hasCopied) throw new Error('Refused.');
}
