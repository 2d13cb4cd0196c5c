import { type ComponentProps, type ReactNode, useState } from 'react';
import { Button } from '../ui/button';
import { CopyField } from '../ui/copy-field';
import { Dialog } from '../ui/dialog';
import { Notice } from '../ui/notice';
import type { FormProps } from './form';
import { FormButton } from './form-button';

export interface Secret {
  readonly title: string;
  readonly label: string;
  readonly value: string;
  /** What to do with it. */
  readonly use: ReactNode;
}

type Props<Input> = Omit<ComponentProps<typeof FormButton<Input>>, 'form'> & {
  readonly form: Omit<FormProps<Input>, 'onClose' | 'submit'>;
  readonly create: (input: NoInfer<Input>) => Promise<Secret>;
};

/** A form whose reply has a secret that the API never gives again. It must stay mounted while its list is read anew. */
export function SecretFormButton<Input>({ form, create, ...button }: Props<Input>): ReactNode {
  const [secret, setSecret] = useState<Secret>();
  const close = (): void => setSecret(undefined);
  return (
    <>
      <FormButton<Input> {...button} form={{ ...form, submit: async (input) => setSecret(await create(input)) }} />
      {secret && (
        <Dialog title={secret.title} onClose={close}>
          <Notice tone="warn">Copy it now. It is shown only this once.</Notice>
          <CopyField label={secret.label} value={secret.value} />
          <div className="stack">{secret.use}</div>
          <div className="form-actions">
            <Button look="primary" onClick={close}>
              Done
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}
