import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { createPortal } from 'react-dom';
import { Button } from './button';

export interface DialogProps {
  readonly title: string;
  readonly width?: 'narrow' | 'usual' | 'wide';
  readonly onClose: () => void;
  readonly children: ReactNode;
}

/** Open for as long as it is rendered. The browser keeps the keyboard within it, and gives the focus back. */
export function Dialog({ title, width = 'usual', onClose, children }: DialogProps): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('[data-focus], input, select, textarea')?.focus();
    return (): void => dialog?.close();
  }, []);

  return createPortal(
    <dialog
      ref={element}
      className={width}
      aria-labelledby={titleId}
      onCancel={(event) => {
        event.stopPropagation();
        // A file chooser that is dismissed raises this event too.
        if (event.target === element.current) onClose();
      }}
    >
      <div className="dialog-head">
        <h2 id={titleId}>{title}</h2>
        <Button look="quiet" icon={X} label="Close" onClick={onClose} />
      </div>
      <div className="dialog-body">{children}</div>
    </dialog>,
    document.body,
  );
}
