import { type ReactNode, useState } from 'react';
import { type Appearance, Button } from './button';
import { Dialog, type DialogProps } from './dialog';

interface Props extends Appearance, Pick<DialogProps, 'title' | 'width'> {
  /** Rendered only while the dialog is open. */
  readonly content: ReactNode;
}

/** A button that opens something to read. */
export function DialogButton({ title, width, content, ...appearance }: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button {...appearance} onClick={() => setOpen(true)} />
      {isOpen && (
        <Dialog title={title} width={width} onClose={() => setOpen(false)}>
          {content}
        </Dialog>
      )}
    </>
  );
}
