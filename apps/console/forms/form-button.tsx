import { type ReactNode, useState } from 'react';
import { type Permission, useCan } from '../shell/session';
import { type Appearance, Button } from '../ui/button';
import { Dialog, type DialogProps } from '../ui/dialog';
import { Form, type FormProps } from './form';

interface Props<Input> extends Appearance, Pick<DialogProps, 'title' | 'width'> {
  /** Without it there is no button. */
  readonly permission: Permission;
  /** Stands above the fields. */
  readonly intro?: ReactNode;
  readonly form: Omit<FormProps<Input>, 'onClose'>;
}

/** A button that opens a form in a dialog. */
export function FormButton<Input>({ permission, title, width, intro, form, ...appearance }: Props<Input>): ReactNode {
  const [isOpen, setOpen] = useState(false);
  if (!useCan(permission)) return null;
  const close = (): void => setOpen(false);
  return (
    <>
      <Button {...appearance} onClick={() => setOpen(true)} />
      {isOpen && (
        <Dialog title={title} width={width} onClose={close}>
          {intro && <div className="muted">{intro}</div>}
          <Form {...form} onClose={close} />
        </Dialog>
      )}
    </>
  );
}
